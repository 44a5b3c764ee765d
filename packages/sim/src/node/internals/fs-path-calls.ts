// The functions of Node's `fs` binding that take a path, each as the operation that it asks for.
// Their parameters are the binding's own. Node has checked most of them before they get here.

import { type Amendment, withMode, withOwner, withTimes } from "../fs/attributes.js";
import {
  codeOf,
  Copy,
  listAll,
  makeDirectories,
  makeTemporaryDirectory,
  removeAll,
} from "../fs/compound.js";
import type { Files } from "../fs/files.js";
import type { Inode } from "../fs/inodes.js";
import type { Operation } from "../fs/operation.js";
import { fromSystemPath, type GivenPath, textOf, toSystemPath } from "../fs/paths.js";
import { demand } from "../fs/permissions.js";
import { canonicalPath, occupant } from "../fs/walk.js";
import {
  encodeListings,
  encodeName,
  encodeNumbers,
  encodeStats,
  entryTypeOf,
} from "./fs-values.js";
import { realBinding } from "./real-files.js";

type Encoding = string | null | undefined;
type Finder = "find" | "findItself";

/** An ext4 of 1 TiB that is half full: its type, its block size, and its counts. */
const EXT4 = 0xef53;
const BLOCK_BYTES = 4096;
const COUNTS = [2 ** 28, 2 ** 27, 2 ** 27, 2 ** 24, 2 ** 23];

/** An operation that reads, where `run` gets the absolute path. */
export function onPath<T>(
  syscall: string,
  files: Files,
  given: GivenPath,
  run: (path: string, origin: Error | undefined) => T,
): Operation<T> {
  const subject = files.resolve(given);
  return { syscall, path: textOf(given), subject, run: (origin) => run(subject, origin) };
}

function change<T>(...parameters: Parameters<typeof onPath<T>>): Operation<T> {
  return { ...onPath(...parameters), isChange: true };
}

/** `open`, whose result is what `wrap` makes of the descriptor. */
export function opening<T>(
  files: Files,
  given: GivenPath,
  flags: number,
  mode: number,
  wrap: (fd: number) => T,
): Operation<T> {
  const operation = onPath("open", files, given, (path, origin) => {
    const file = files.open(path, flags, mode);
    file.origin = origin;
    return wrap(files.add(file));
  });
  return { ...operation, isChange: (flags & 3) !== 0 };
}

/** Whether this Node counts a path through a file as missing, under `throwIfNoEntry: false`. */
function overlooksNotDirectory(syscall: "stat" | "lstat"): boolean {
  try {
    const binding = realBinding<Record<typeof syscall, (...parameters: unknown[]) => unknown>>();
    return binding[syscall](`${process.execPath}/a`, false, undefined, false) === undefined;
  } catch {
    return false;
  }
}

function statBy(finder: Finder, syscall: "stat" | "lstat") {
  return (files: Files, given: GivenPath, isBig: boolean, _: unknown, mustExist = true) =>
    onPath(syscall, files, given, (path) => {
      const find = (): Inode => files.tree[finder](path);
      const code = mustExist ? undefined : codeOf(find);
      if (code === "ENOENT" || (code === "ENOTDIR" && overlooksNotDirectory(syscall)))
        return undefined;
      const inode = find();
      // Node's `realpath` reads the mode of the latest `stat` from here.
      realBinding<{ statValues: Float64Array }>().statValues[1] = inode.attributes.mode;
      return encodeStats(inode, isBig);
    });
}

function amendBy<P extends unknown[]>(
  finder: Finder,
  syscall: string,
  amendment: (...parameters: P) => Amendment,
) {
  return (files: Files, given: GivenPath, ...parameters: P) =>
    change(syscall, files, given, (path) => {
      const inode = files.tree[finder](path);
      files.volume.amend(syscall, path, inode, amendment(...parameters)(inode));
    });
}

function between(syscall: "rename" | "link") {
  return (files: Files, from: GivenPath, to: GivenPath): Operation => {
    const target = files.resolve(to);
    const operation = change(syscall, files, from, (path) => files.tree[syscall](path, target));
    return { ...operation, target, dest: textOf(to) };
  };
}

/** Has the real binding check a mode, as it does before it looks at the path. */
function checkMode(name: "access" | "copyFile", ...parameters: unknown[]): void {
  const mode = parameters.at(-1) ?? 0;
  if (typeof mode === "number" && mode >= 0 && mode <= 7) return;
  realBinding<Record<typeof name, (...parameters: unknown[]) => void>>()[name](...parameters);
}

/** See the top of the file. */
export const PATH_CALLS = {
  open: (files: Files, given: GivenPath, flags: number, mode: number): Operation<number> =>
    opening(files, given, flags, mode, (fd) => fd),
  stat: statBy("find", "stat"),
  lstat: statBy("findItself", "lstat"),
  chmod: amendBy("find", "chmod", withMode),
  chown: amendBy("find", "chown", withOwner),
  lchown: amendBy("findItself", "lchown", withOwner),
  utimes: amendBy("find", "utime", withTimes),
  lutimes: amendBy("findItself", "lutime", withTimes),
  rename: between("rename"),
  link: between("link"),
  unlink: (files: Files, given: GivenPath): Operation =>
    change("unlink", files, given, (path) => files.tree.unlink(path)),
  rmdir: (files: Files, given: GivenPath): Operation =>
    change("rmdir", files, given, (path) => files.tree.rmdir(path)),
  rmSync: (files: Files, given: GivenPath): Operation =>
    change("rm", files, given, (path) => removeAll(files.tree, path)),
  existsSync: (files: Files, given: GivenPath): Operation =>
    onPath("access", files, given, (path) => codeOf(() => files.tree.find(path)) === undefined),

  access(files: Files, given: GivenPath, mode: number | undefined): Operation {
    checkMode("access", "", mode);
    return onPath("access", files, given, (path) => demand(files.tree.find(path), (mode ?? 0) | 0));
  },

  mkdir: (files: Files, given: GivenPath, mode: number, isRecursive: boolean): Operation =>
    change("mkdir", files, given, (path) =>
      isRecursive
        ? makeDirectories(files, textOf(given), files.mask(mode))
        : files.tree.mkdir(path, files.mask(mode)),
    ),

  mkdtemp: (files: Files, prefix: GivenPath, encoding: Encoding): Operation =>
    change("mkdtemp", files, `${textOf(prefix)}XXXXXX`, () =>
      encodeName(makeTemporaryDirectory(files, textOf(prefix)), encoding),
    ),

  readdir: (files: Files, given: GivenPath, encoding: Encoding, withTypes: boolean): Operation =>
    onPath("scandir", files, given, (path) => {
      const directory = files.tree.findDirectory(path);
      const names = directory.list();
      const encoded = names.map((name) => encodeName(name, encoding));
      return withTypes ? [encoded, names.map((name) => entryTypeOf(directory.get(name)))] : encoded;
    }),

  readdirRecursive: (
    files: Files,
    given: GivenPath,
    encoding: Encoding,
    withTypes: boolean,
  ): Operation =>
    onPath("scandir", files, given, (path) =>
      encodeListings(listAll(files.tree, path), encoding, withTypes),
    ),

  readlink: (files: Files, given: GivenPath, encoding: Encoding): Operation =>
    onPath("readlink", files, given, (path) =>
      encodeName(toSystemPath(files.tree.readlink(path)), encoding),
    ),

  realpath: (files: Files, given: GivenPath, encoding: Encoding): Operation =>
    onPath("realpath", files, given, (path) => {
      const place = files.tree.locate(path, true);
      occupant(place);
      return encodeName(toSystemPath(canonicalPath(place)), encoding);
    }),

  symlink(files: Files, target: GivenPath, given: GivenPath): Operation {
    const text = textOf(target);
    const make = (path: string): void => files.tree.symlink(fromSystemPath(text), path);
    return { ...change("symlink", files, given, make), path: text, dest: textOf(given) };
  },

  copyFile(files: Files, from: GivenPath, to: GivenPath, options: number | undefined): Operation {
    checkMode("copyFile", "", "", options);
    const target = files.resolve(to);
    const copy = new Copy(files, files.resolve(from), target, options ?? 0);
    const operation = change("copyfile", files, from, () => copy.finish());
    return { ...operation, target, dest: textOf(to), begin: () => copy.begin() };
  },

  statfs: (files: Files, given: GivenPath, isBig: boolean): Operation =>
    onPath("statfs", files, given, (path) => {
      files.tree.find(path);
      // Later versions of Node add the fragment size after the block size.
      const { length } = realBinding<{ statFsValues: Float64Array }>().statFsValues;
      const sizes = Array.from({ length: length - COUNTS.length - 1 }, () => BLOCK_BYTES);
      return encodeNumbers([EXT4, ...sizes, ...COUNTS], isBig);
    }),
};
