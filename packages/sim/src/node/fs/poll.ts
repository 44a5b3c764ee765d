// Node keeps the watchers of `fs.watchFile` in one table for the whole process, by path. Hosts must
// not share that, so each boot has a table of its own, and polls with a timer.

import type { EventEmitter } from "node:events";
import type { PathLike, Stats } from "node:fs";
import { builtin } from "../internals/builtin.js";
import { intercept, USE_REAL } from "../process/intercept.js";
import type { SimProcess } from "../process/sim-process.js";

type Listener = (now: Stats, before: Stats) => void;
type Poller = EventEmitter & { stop(): void };

interface PollOptions {
  readonly interval?: number;
  readonly bigint?: boolean;
}

/** How often Node polls a file, in ms. */
const POLL_INTERVAL = 5007;
const COMPARED = ["ino", "size", "mode", "uid", "gid", "mtimeMs", "ctimeMs"] as const;
const tables = new WeakMap<SimProcess, Map<string, Poller>>();

function tableOf(process: SimProcess): Map<string, Poller> {
  if (!tables.has(process)) tables.set(process, new Map());
  return tables.get(process)!;
}

function keyOf(path: PathLike): string {
  const text = path instanceof URL ? builtin("node:url").fileURLToPath(path) : String(path);
  return builtin("node:path").resolve(text);
}

/** What Node reports for a file that is not there. */
function zeroStats(bigint: boolean): Stats {
  const stats = builtin("node:fs").statSync(".", { bigint }) as Stats;
  for (const key of Object.keys(stats)) Reflect.set(stats, key, bigint ? 0n : 0);
  for (const key of ["atime", "mtime", "ctime", "birthtime"]) Reflect.set(stats, key, new Date(0));
  return stats;
}

function startPolling(path: string, { interval, bigint = false }: PollOptions): Poller {
  const fs = builtin("node:fs");
  const emitter = new (builtin("node:events").EventEmitter)();
  let isStopped = false;
  let isMissing = false;
  let before: Stats | undefined;
  const compare = (error: unknown, now: Stats): void => {
    if (isStopped) return;
    const old = before;
    const isNews = error
      ? !isMissing
      : isMissing || (old !== undefined && COMPARED.some((key) => now[key] !== old[key]));
    isMissing = Boolean(error);
    if (!error) before = now;
    if (isNews) emitter.emit("change", error ? zeroStats(bigint) : now, old ?? zeroStats(bigint));
  };
  const look = (): void => fs.stat(path, { bigint }, (error, now) => compare(error, now as Stats));
  const timer = setInterval(look, interval ?? POLL_INTERVAL);
  look();
  const stop = (): void => {
    isStopped = true;
    clearInterval(timer);
    process.nextTick(() => emitter.emit("stop"));
  };
  return Object.assign(emitter, { stop, ref: () => emitter, unref: () => emitter });
}

/** Makes `fs.watchFile` and `fs.unwatchFile` poll a host's own files, in virtual time. */
export function patchPolling(): void {
  const fs = builtin("node:fs");
  intercept(fs, "watchFile", (process, [path, ...rest]: [PathLike, ...unknown[]]) => {
    const [options, listener] = typeof rest[0] === "object" ? rest : [{}, rest[0]];
    if (typeof listener !== "function") return USE_REAL;
    const [table, key] = [tableOf(process), keyOf(path)];
    if (!table.has(key)) table.set(key, startPolling(key, options ?? {}));
    return table.get(key)!.on("change", listener as Listener);
  });
  intercept(fs, "unwatchFile", (process, [path, listener]: [PathLike, Listener?]) => {
    const [table, key] = [tableOf(process), keyOf(path)];
    const poller = table.get(key);
    if (listener === undefined) poller?.removeAllListeners("change");
    else poller?.off("change", listener);
    if (poller?.listenerCount("change") !== 0) return;
    table.delete(key);
    poller.stop();
  });
}
