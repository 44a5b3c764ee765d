// Another process or thread would run in real time, with the real disk and network. And a few parts
// of Node write files without going through `fs`.

import { realProcess } from "../../platform/platform.js";
import { interceptForGood, notSimulated, originalProcess, outside } from "../process/intercept.js";
import { builtin, internalBinding } from "./builtin.js";

type Class = new (...parameters: unknown[]) => object;

interface Spawning {
  readonly file?: string;
  readonly args?: readonly string[];
}

function refuseChild({ file, args = [] }: Spawning = {}): never {
  throw notSimulated(`The child process "${args.join(" ") || file}"`);
}

/** Makes what would leave the simulation fail, whichever function asks for it. */
export function patchEscapes(): void {
  guardProcesses();
  guardThreads();
  guardNativeWriters();
}

function guardNativeWriters(): void {
  const refuse = (name: string) => (): never => {
    throw notSimulated(name);
  };
  interceptForGood(builtin("node:v8"), "writeHeapSnapshot", refuse("v8.writeHeapSnapshot"));
  interceptForGood(realProcess!.report, "writeReport", refuse("process.report.writeReport"));
  if (!("sqlite" in realProcess!.versions)) return;
  const sqlite = internalBinding("sqlite");
  interceptForGood(sqlite, "backup", refuse("A backup of an SQLite database"));
  for (const name of Object.keys(sqlite).filter((key) => key.startsWith("Database"))) {
    sqlite[name] = guarded(sqlite[name] as Class, ([path]) => {
      if (path !== ":memory:") throw notSimulated("An SQLite database in a file", 'use ":memory:"');
    });
  }
}

/** `Base`, except that code in a simulation has to get past `check` to make one. */
function guarded(Base: Class, check: (parameters: unknown[]) => void): Class {
  return new Proxy(Base, {
    construct(_, parameters, subclass) {
      if (originalProcess()) check(parameters);
      return Reflect.construct(Base, parameters, subclass) as object;
    },
  });
}

function guardProcesses(): void {
  const { ChildProcess } = builtin("node:child_process");
  interceptForGood(ChildProcess.prototype, "spawn", (_, [options]: [Spawning], child: object) => {
    // Its handle would keep the real process alive.
    outside(() => (Reflect.get(child, "_handle") as { close(): void } | null)?.close());
    refuseChild(options);
  });
  interceptForGood(internalBinding("spawn_sync", ["spawn"]), "spawn", (_, [options]: [Spawning]) =>
    refuseChild(options),
  );
}

function guardThreads(): void {
  // Its timeout would pass in real time.
  interceptForGood(Atomics, "waitAsync", () => {
    throw notSimulated("Atomics.waitAsync");
  });
  const { Worker } = builtin("node:worker_threads");
  const refuse = (): never => {
    throw notSimulated("A worker thread", "use sim.pool");
  };
  // The constructor calls its base class before it makes anything.
  Object.setPrototypeOf(Worker, guarded(Object.getPrototypeOf(Worker) as Class, refuse));
}
