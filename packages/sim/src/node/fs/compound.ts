// What Node and libuv build out of several system calls, in C++.

import { Errno, fail } from "./errno.js";
import type { Files } from "./files.js";
import { Directory, type Inode } from "./inodes.js";
import { flagValues, type OpenFile } from "./open-file.js";
import type { Tree } from "./tree.js";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

/** The code with which `action` fails, if it does. */
export function codeOf(action: () => unknown): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof Errno) return error.code;
    throw error;
  }
}

/** Makes the directory `path` and those above it. Returns the first that it made, as it was given. */
export function makeDirectories(files: Files, path: string, mode: number): string | undefined {
  const { tree } = files;
  const absolute = files.resolve(path);
  const code = codeOf(() => tree.mkdir(absolute, mode));
  if (code === undefined) return path;
  const above = path.slice(0, Math.max(0, path.search(/[\\/][^\\/]*$/)));
  if (code === "ENOENT" && above !== "") {
    const first = makeDirectories(files, above, mode);
    if (first === undefined) fail(code);
    makeDirectories(files, path, mode);
    return first;
  }
  if (code !== "EEXIST" || !(tree.find(absolute) instanceof Directory)) fail(code);
  return undefined;
}

/** Makes a directory whose name is `prefix` and six letters that the seed fixes. */
export function makeTemporaryDirectory(files: Files, prefix: string): string {
  const { rng } = files.volume.storage;
  const path = prefix + Array.from({ length: 6 }, () => LETTERS[rng.int(0, 62)]).join("");
  files.tree.mkdir(files.resolve(path), files.mask(0o700));
  return path;
}

/** Removes `path`, with all that is under it. */
export function removeAll(tree: Tree, path: string): void {
  const { inode } = tree.locate(path);
  if (inode === undefined) return;
  if (!(inode instanceof Directory)) return tree.unlink(path);
  for (const name of inode.list()) removeAll(tree, `${path}/${name}`);
  tree.rmdir(path);
}

/** One directory of a recursive listing. */
export interface Listing {
  /** Its path from the top one, for which this is "". */
  readonly path: string;
  readonly entries: ReadonlyArray<readonly [name: string, inode: Inode | undefined]>;
}

/** Lists the directory `top` and those under it, level by level. */
export function listAll(tree: Tree, top: string): Listing[] {
  const listings: Listing[] = [];
  const paths = [""];
  for (const path of paths) {
    const directory = tree.findDirectory(path === "" ? top : `${top}/${path}`);
    const entries = directory.list().map((name) => [name, directory.get(name)] as const);
    listings.push({ path, entries });
    for (const [name] of entries) {
      const below = path === "" ? name : `${path}/${name}`;
      if (codeOf(() => tree.findDirectory(`${top}/${below}`)) === undefined) paths.push(below);
    }
  }
  return listings;
}

/** `copyFile`, in its two stages: others can see the empty target before it is filled. */
export class Copy {
  private ends: readonly [source: OpenFile, target: OpenFile] | undefined = undefined;

  constructor(
    private readonly files: Files,
    private readonly from: string,
    private readonly to: string,
    private readonly options: number,
  ) {}

  begin(): void {
    const { O_RDONLY, O_WRONLY, O_CREAT, O_EXCL, COPYFILE_EXCL, COPYFILE_FICLONE_FORCE } =
      flagValues();
    const { files, to, options } = this;
    const source = files.open(this.from, O_RDONLY, 0);
    const { mode } = source.inode.attributes;
    if (options & COPYFILE_FICLONE_FORCE) fail("ENOTSUP");
    const target = files.open(to, O_WRONLY | O_CREAT | (options & COPYFILE_EXCL && O_EXCL), mode);
    if (target.inode === source.inode) return;
    if (target.inode.size > 0) target.truncate(0);
    const kept = target.inode.attributes.mode & ~0o7777;
    files.volume.amend("chmod", to, target.inode, { mode: kept | (mode & 0o7777) });
    this.ends = [source, target];
  }

  finish(): void {
    if (this.ends === undefined) return;
    const [source, target] = this.ends;
    const code = codeOf(() => target.write(source.readRest(), -1));
    if (code === undefined) return;
    // libuv takes away what it could not finish.
    codeOf(() => this.files.tree.unlink(this.to));
    fail(code);
  }
}
