// Another process or thread would run in real time, with the real disk and network.

import { currentProcess, intercept, notSimulated, outside } from "../process/intercept.js";
import { builtin, internalBinding } from "./builtin.js";

interface Spawning {
  readonly file?: string;
  readonly args?: readonly string[];
}

function refuseChild({ file, args = [] }: Spawning = {}): never {
  throw notSimulated(`The child process "${args.join(" ") || file}"`);
}

/** Makes starting a child process or a worker fail, whichever function does it. */
export function patchEscapes(): void {
  const { ChildProcess } = builtin("node:child_process");
  intercept(ChildProcess.prototype, "spawn", (_, [options]: [Spawning], child: object) => {
    // Its handle would keep the real process alive.
    outside(() => (Reflect.get(child, "_handle") as { close(): void } | null)?.close());
    refuseChild(options);
  });
  intercept(internalBinding("spawn_sync", ["spawn"]), "spawn", (_, [options]: [Spawning]) =>
    refuseChild(options),
  );
  // The constructor calls its base class before it makes anything.
  const { Worker } = builtin("node:worker_threads");
  const guarded = new Proxy(Object.getPrototypeOf(Worker) as new () => object, {
    construct(Base, parameters, subclass) {
      if (currentProcess()) throw notSimulated("A worker thread", "use sim.pool");
      return Reflect.construct(Base, parameters, subclass) as object;
    },
  });
  Object.setPrototypeOf(Worker, guarded);
}
