// What `process` says about the one who asks, and what it lets them do to themselves.

import { describeCode } from "../fs/errno.js";
import { toSystemPath } from "../fs/paths.js";
import { runNow } from "../fs/thread-pool.js";
import { builtin } from "../internals/builtin.js";
import {
  currentProcess,
  intercept,
  interceptForGood,
  overlay,
  processObjects,
  USE_REAL,
} from "./intercept.js";
import type { SimProcess } from "./sim-process.js";

/** Signals that end no process by themselves. */
const HARMLESS = new Set(["SIGCHLD", "SIGCONT", "SIGPIPE", "SIGURG", "SIGUSR1", "SIGWINCH"]);

const allowed = new Set<string>();

/** Fails the run, and throws, since the code after the call must not go on. */
function end(process: SimProcess, call: string): never {
  const { machine, world } = process.scene;
  const where = machine.name === undefined ? "in the test" : `on the host "${machine.name}"`;
  const error = new Error(`${call} was called ${where}`);
  if (!process.isOver) world.supervisor.onError(error);
  throw error;
}

function exit(process: SimProcess, [given]: [code?: number | string]): never {
  const code = given ?? process.own.exitCode ?? 0;
  if (!process.isExiting && !process.isOver) {
    process.isExiting = true;
    globalThis.process.emit("exit", code as number);
  }
  return end(process, `process.exit(${String(code)})`);
}

function kill(
  process: SimProcess,
  [pid, given = "SIGTERM"]: [number, (string | number)?],
): unknown {
  const signals = Object.entries(builtin("node:os").constants.signals);
  const [signal] = signals.find((pair) => pair.includes(given)) ?? [];
  // The real function refuses these with Node's own error.
  if (Number(pid) !== (pid | 0) || (signal === undefined && typeof given === "string")) {
    return USE_REAL;
  }
  if (Number(pid) !== process.own.pid) {
    const [errno] = describeCode("ESRCH");
    throw Object.assign(new Error("kill ESRCH"), { errno, code: "ESRCH", syscall: "kill" });
  }
  if (signal === undefined) return true;
  const isHeard = signal !== "SIGKILL" && process.events.listenerCount(signal) > 0;
  if (!isHeard && !HARMLESS.has(signal)) end(process, `process.kill(process.pid, "${signal}")`);
  process.prepareStep(signal).take(() => process.events.emit(signal, signal));
  return true;
}

function chdir(process: SimProcess, [dest]: [unknown]): unknown {
  if (typeof dest !== "string") return USE_REAL;
  const { files } = process;
  const subject = files.resolve(dest);
  // graceful-fs wraps `process.cwd` in a cache, which would carry this directory to other hosts.
  allowOwn("cwd");
  process.own.cwd = () => toSystemPath(files.directory);
  const run = (): void => files.changeDirectory(subject);
  return runNow(process, { syscall: "chdir", path: files.directory, dest, subject, run });
}

function umask({ files }: SimProcess, [mask]: [(number | string)?]): number {
  const before = files.umask;
  files.umask = (typeof mask === "string" ? Number.parseInt(mask, 8) : (mask ?? before)) & 0o777;
  return before;
}

/** Gives each boot its own id, working directory and umask, and keeps its end to itself. */
export function patchIdentity(): void {
  for (const target of processObjects()) {
    overlay(target, "pid", () => currentProcess()?.own);
    interceptForGood(target, "exit", exit);
    interceptForGood(target, "reallyExit", exit);
    interceptForGood(target, "abort", (process) => end(process, "process.abort()"));
    interceptForGood(target, "execve", (process) => end(process, "process.execve()"));
    interceptForGood(target, "kill", kill);
    intercept(target, "cwd", ({ files }) => toSystemPath(files.directory));
    interceptForGood(target, "chdir", chdir);
    interceptForGood(target, "umask", umask);
  }
}

/** Lets a boot have its own value of a member, which is left alone until some host needs that. */
export function allowOwn(key: "env" | "argv" | "cwd"): void {
  if (allowed.has(key)) return;
  allowed.add(key);
  for (const target of processObjects()) {
    overlay(target, key, () => {
      const own = currentProcess()?.own;
      return own?.[key] && own;
    });
  }
}
