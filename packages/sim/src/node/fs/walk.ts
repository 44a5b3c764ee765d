import { fail } from "./errno.js";
import { Directory, type Inode, Link } from "./inodes.js";
import { demand, MAY } from "./permissions.js";

const MAX_LINKS = 40;
const MAX_NAME_BYTES = 255;

/** Where a path leads. */
export interface Place {
  /** The directories from the root to the one that holds it. */
  readonly ancestors: readonly Directory[];
  /** The names of those below the root. */
  readonly names: readonly string[];
  readonly parent: Directory;
  /** Its name in `parent`. It is "." or ".." if the path ends so, and "" for the root. */
  readonly name: string;
  /** What is there, if anything. */
  readonly inode: Inode | undefined;
  /** Whether the path ended with a slash, so that only a directory will do. */
  readonly wantsDirectory: boolean;
}

/** The parts of `path`, last first. */
function stackOf(path: string): string[] {
  return path.split("/").filter(Boolean).toReversed();
}

/** Follows the absolute `path` as the kernel does. Only its last part may be missing. */
export function walk(
  root: Directory,
  path: string,
  followsLastLink: boolean,
  createsFile: boolean,
): Place {
  const ancestors = [root];
  const names: string[] = [];
  const ahead = stackOf(path);
  let wantsDirectory = path.endsWith("/");
  for (let links = 0; ;) {
    const name = ahead.pop() ?? "";
    const isLast = ahead.length === 0;
    const directory = ancestors.at(-1)!;
    demand(directory, MAY.search);
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) fail("ENAMETOOLONG");
    if (isLast && createsFile && wantsDirectory) fail("EISDIR");
    if (name === ".." && names.pop() !== undefined) ancestors.pop();
    const parent = ancestors.at(-1)!;
    const inode = isDots(name) ? parent : parent.get(name);

    if (inode instanceof Link && (!isLast || followsLastLink)) {
      if (++links > MAX_LINKS) fail("ELOOP");
      if (inode.target.startsWith("/")) {
        ancestors.length = 1;
        names.length = 0;
      }
      wantsDirectory ||= isLast && inode.target.endsWith("/");
      ahead.push(...stackOf(inode.target));
    } else if (isLast) {
      return { ancestors, names, parent, name, inode, wantsDirectory };
    } else if (!(inode instanceof Directory)) {
      fail(inode === undefined ? "ENOENT" : "ENOTDIR");
    } else if (!isDots(name)) {
      ancestors.push(inode);
      names.push(name);
    }
  }
}

/** Whether `name` stands for a directory on the way, and not for an entry of one. */
export function isDots(name: string): boolean {
  return name === "" || name === "." || name === "..";
}

/** What is at `place`, which must be there. */
export function occupant({ inode, wantsDirectory }: Place): Inode {
  if (inode === undefined) fail("ENOENT");
  if (wantsDirectory && !(inode instanceof Directory)) fail("ENOTDIR");
  return inode;
}

/** The path of `place` without links or dots. */
export function canonicalPath({ names, name }: Place): string {
  return `/${(isDots(name) ? names : [...names, name]).join("/")}`;
}
