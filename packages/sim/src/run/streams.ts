/** The independent random streams of one seed. Stream 0 is `rt.rng`. Replays depend on these. */
export const STREAM = { schedule: 2, faults: 3, network: 4, globals: 5, hosts: 6, chaos: 7 } as const;
