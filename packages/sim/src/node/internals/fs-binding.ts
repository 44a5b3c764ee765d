// All of `fs` rests on one native binding, whose functions Node looks up at each call. Replacing
// those leaves Node's own argument checks, streams and `FileHandle` in place, and reaches the
// functions that a module saved before the simulator was loaded.

import { codeOf } from "../fs/compound.js";
import { describeCode } from "../fs/errno.js";
import type { Files } from "../fs/files.js";
import { Directory, type Inode } from "../fs/inodes.js";
import type { Operation } from "../fs/operation.js";
import type { GivenPath } from "../fs/paths.js";
import { runNow } from "../fs/thread-pool.js";
import { intercept, interceptForGood, notSimulated, USE_REAL } from "../process/intercept.js";
import type { SimProcess } from "../process/sim-process.js";
import { type Internal, internalBinding, lacking } from "./builtin.js";
import { COPY_CALLS } from "./fs-copy-calls.js";
import { DESCRIPTOR_CALLS, onFile } from "./fs-descriptor-calls.js";
import { openDirectory, SimFileHandle } from "./fs-handles.js";
import { patchFileJobs } from "./fs-jobs.js";
import { opening, PATH_CALLS } from "./fs-path-calls.js";
import { perform } from "./fs-requests.js";
import { STAT_FIELDS } from "./fs-values.js";
import { realBinding } from "./real-files.js";

type Call = (files: Files, ...parameters: never[]) => Operation;

/** Node's module loaders use these. They only read, and modules come from the real tree. */
const LOADER_CALLS = /^(?:internalModuleReadJSON|legacyMainResolve|getFormatOf)/;
const NEEDED = ["open", "openFileHandle", "lstat", "FSReqCallback", "kUsePromises", "statValues"];

function isDescriptor(value: unknown): value is number {
  return typeof value === "number" && value >= 0 && value === (value | 0);
}

/** Calls `use` with the descriptor `file`, or with one that is open on that path meanwhile. */
function withFile<T>(
  process: SimProcess,
  [file, flags, mode]: readonly [file: GivenPath | number, flags: number, mode: number],
  use: (fd: number) => Operation<T>,
): T {
  if (typeof file === "number") return runNow(process, use(file));
  const fd = runNow(process, PATH_CALLS.open(process.files, file, flags, mode));
  try {
    return runNow(process, use(fd));
  } finally {
    process.files.close(fd);
  }
}

/** The functions that are more than one operation, or that need more than the files. */
const OTHER_CALLS = {
  ...COPY_CALLS,

  /** 1 for a directory, 0 for a file, and less for nothing. A recursive `readdir` uses it too. */
  internalModuleStat({ files }: SimProcess, ...parameters: GivenPath[]) {
    const find = (): Inode => files.tree.find(files.resolve(parameters.at(-1)!));
    const code = codeOf(find);
    return code === undefined ? Number(find() instanceof Directory) : describeCode(code)[0];
  },

  readFileUtf8: (process: SimProcess, file: GivenPath | number, flags: number) =>
    withFile(process, [file, flags, 0o666], (fd) =>
      onFile("read", process.files, fd, (opened) => opened.readRest().toString()),
    ),

  writeFileUtf8(process: SimProcess, file: GivenPath | number, text: string, ...how: number[]) {
    withFile(process, [file, how[0]!, how[1]!], (fd) =>
      DESCRIPTOR_CALLS.writeString(process.files, fd, text, null, "utf8"),
    );
  },

  openFileHandle(process: SimProcess, given: GivenPath, ...rest: [number, number, symbol]) {
    const wrap = (fd: number): SimFileHandle => new SimFileHandle(process, fd);
    return perform(process, opening(process.files, given, rest[0], rest[1], wrap), rest);
  },
};

function simulatedForm(name: string): (process: SimProcess, parameters: never[]) => unknown {
  const onPath = (PATH_CALLS as Record<string, Call>)[name];
  const onDescriptor = (DESCRIPTOR_CALLS as Record<string, Call>)[name];
  const call = onPath ?? onDescriptor;
  if (call !== undefined) {
    return (process, parameters) => {
      // The real function refuses this with Node's own error, before it does anything.
      if (call === onDescriptor && !isDescriptor(parameters[0])) return USE_REAL;
      return perform(process, call(process.files, ...parameters), parameters);
    };
  }
  type Other = (process: SimProcess, ...parameters: never[]) => unknown;
  const other = (OTHER_CALLS as Record<string, Other>)[name];
  return (process, parameters) => {
    if (other === undefined) throw notSimulated(`The file operation ${name}`);
    return other(process, ...parameters);
  };
}

/** Gives code in a simulation its host's files. Whatever is not simulated fails. */
export function patchFileBinding(): void {
  const binding = internalBinding("fs", NEEDED);
  if (binding.kFsStatsFieldsNumber !== STAT_FIELDS) throw lacking("the known layout of fs.Stats");
  for (const [name, member] of Object.entries(realBinding<Internal>())) {
    if (typeof member !== "function" || /^[A-Z]/.test(name) || LOADER_CALLS.test(name)) continue;
    interceptForGood(binding, name, simulatedForm(name));
  }
  const directories = internalBinding("fs_dir", ["opendir", "opendirSync"]);
  for (const name of ["opendir", "opendirSync"]) {
    intercept(directories, name, (process, parameters: [GivenPath]) =>
      perform(process, openDirectory(process, parameters[0]), parameters),
    );
  }
  patchFileJobs(binding);
}
