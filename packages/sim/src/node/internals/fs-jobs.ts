// From Node 26, `readFile`, `writeFile` and `cp` are each one native job. The thread that runs it
// still makes several system calls, between which others can get in, so here they are taken apart.

import type { WriteFileOptions } from "node:fs";
import type { GivenPath } from "../fs/paths.js";
import { type Completion, submit } from "../fs/thread-pool.js";
import { originalProcess, interceptForGood, overlay, notSimulated } from "../process/intercept.js";
import type { SimProcess } from "../process/sim-process.js";
import { builtin, type Internal, internalModule } from "./builtin.js";
import { type CopySettings, walkingOptions } from "./fs-copy-calls.js";
import { DESCRIPTOR_CALLS, onFile } from "./fs-descriptor-calls.js";
import { PATH_CALLS } from "./fs-path-calls.js";
import type { Operation } from "../fs/operation.js";

interface Job {
  ondone(error: unknown, ...results: unknown[]): void;
}

type JobClass = new (...parameters: unknown[]) => Job;
type Opening = [path: GivenPath, flags: number, mode: number];

interface Utilities {
  readonly vfsState: { handlers: unknown };
  stringToFlags(flags: unknown): number;
}

/** The arguments of the job that is about to run, which its native object does not give back. */
let upcoming: ((path: GivenPath) => unknown[]) | undefined;

/** Opens a file, does one operation on it, and closes it. */
function withFile<T>(
  process: SimProcess,
  opening: Opening,
  use: (fd: number) => Operation<T>,
  done: Completion<T>,
): void {
  submit(process, PATH_CALLS.open(process.files, ...opening), (failure, fd) => {
    if (fd === undefined) return done(failure);
    submit(process, use(fd), (error, value) => {
      const close = DESCRIPTOR_CALLS.close(process.files, fd);
      submit(process, close, (closeError) => done(error ?? closeError, value));
    });
  });
}

const JOBS: Record<string, (process: SimProcess, job: Job, ...parameters: never[]) => void> = {
  ReadFileJob(process, job, path: GivenPath, flags: number) {
    const read = (fd: number) => onFile("read", process.files, fd, (file) => file.readRest());
    withFile(process, [path, flags, 0o666], read, (error, bytes) => job.ondone(error, bytes, -1));
  },

  WriteFileJob(process, job, ...[path, flags, mode, data]: [...Opening, ArrayBufferView]) {
    const write = (fd: number) =>
      DESCRIPTOR_CALLS.writeBuffer(process.files, fd, data, 0, data.byteLength, null);
    withFile(process, [path, flags, mode], write, (error) => job.ondone(error ?? null));
  },

  CpDirJob(_, job, from: string, to: string, ...settings: CopySettings) {
    builtin("node:fs").cp(from, to, walkingOptions(settings), job.ondone.bind(job));
  },
};

/**
 * The callback functions have saved the classes of their jobs. But they first offer each call to a
 * virtual file system, if one is set, so one that declines every call gets to see the arguments.
 */
function watchCallbackForms(): void {
  const utilities = internalModule<Utilities>("internal/fs/utils", ["vfsState", "stringToFlags"]);
  type Options = Exclude<WriteFileOptions, string | null>;
  const watchers: Internal = {
    readFile(_: unknown, options: Options | undefined) {
      upcoming = (path) => [path, utilities.stringToFlags(options?.flag)];
    },
    writeFile(_: unknown, data: string | ArrayBufferView, { flag, mode, encoding }: Options) {
      upcoming = (path) => [
        path,
        utilities.stringToFlags(flag || "w"),
        typeof mode === "string" ? Number.parseInt(mode, 8) : (mode ?? 0o666),
        typeof data === "string" ? Buffer.from(data, encoding ?? "utf8") : data,
      ];
    },
  };
  const decline = (): void => {};
  const declining = new Proxy(watchers, { get: (_, name: string) => watchers[name] ?? decline });
  const simulated = { handlers: declining };
  overlay(utilities.vfsState, "handlers", () => originalProcess() && simulated);
}

/** Makes each job of the `fs` binding run on the host's files, or fail if it is not known. */
export function patchFileJobs(binding: Internal): void {
  if ("WriteFileJob" in binding) watchCallbackForms();
  for (const name of Object.keys(binding).filter((key) => key.endsWith("Job"))) {
    const Native = binding[name] as JobClass;
    binding[name] = new Proxy(Native, {
      construct(_, parameters: unknown[]) {
        if (originalProcess()) upcoming = () => parameters;
        return new Native(...parameters);
      },
    });
    interceptForGood(
      Native.prototype as object,
      "run",
      (process, [path]: [GivenPath], job: Job) => {
        const [simulated, parameters] = [JOBS[name], upcoming?.(path)];
        upcoming = undefined;
        if (!simulated || !parameters) throw notSimulated(`The file operation ${name}`);
        simulated(process, job, ...(parameters as never[]));
      },
    );
  }
}
