// A promise's callback can run after its run has ended, when the simulated network is gone.

import { interceptForGood, USE_REAL } from "../process/intercept.js";
import { internalBinding } from "./builtin.js";
import { statusOf } from "./status.js";

const OPENERS = ["bind", "bind6", "connect", "connect6", "send", "send6"];

function refuseIfOver(target: object, method: string): void {
  interceptForGood(target, method, ({ scene }) =>
    scene.isActive ? USE_REAL : statusOf("ENETDOWN"),
  );
}

/** Gives code that has outlived its run a network that is down, in place of the real one. */
export function guardLateSockets(): void {
  for (const name of ["TCP", "UDP", "Pipe"]) {
    const binding = internalBinding<Record<string, { prototype: object }>>(
      `${name.toLowerCase()}_wrap`,
      [name],
    );
    for (const method of OPENERS) refuseIfOver(binding[name]!.prototype, method);
  }
  refuseIfOver(internalBinding("cares_wrap", ["getaddrinfo"]), "getaddrinfo");
}
