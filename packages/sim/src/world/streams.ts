// The independent random streams of one seed. Stream 0 is `rt.rng`. Replay strings depend on these.

import { hashText } from "./hash.js";

/** The streams of which a run has one each. */
export const STREAM = { schedule: 2, faults: 3, globals: 4, fills: 5 } as const;

const FAMILY = { network: 1, hosts: 2, chaos: 3, pools: 4 } as const;

/** The stream of one link, host, fault schedule or pool. It does not depend on what others exist. */
export function namedStream(family: keyof typeof FAMILY, name: string): number {
  return FAMILY[family] * 2 ** 32 + (hashText(name) >>> 0);
}
