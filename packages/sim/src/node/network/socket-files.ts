// A Unix socket's path is a file of its host. Programs change its mode, and must remove the one that
// a crash has left. A server is known by that file, and not by the path that led to it.

import { NetError } from "@anyrt/core";
import { codeOf } from "../fs/compound.js";
import type { Files } from "../fs/files.js";
import type { Inode } from "../fs/inodes.js";
import { KIND } from "../fs/stats.js";

/** What libuv reports for the failures of making the file. */
const BIND_CODES: Record<string, string> = { EEXIST: "EADDRINUSE", ENOENT: "EACCES" };

/** Linux's abstract sockets and the pipes of Windows have names, but no files. */
function hasFile(path: string): boolean {
  return !path.startsWith("\0") && !path.startsWith("\\\\");
}

function keyOf({ attributes }: Inode): string {
  return `inode ${attributes.ino}`;
}

/** Makes the file of a server, and gives the key under which it listens. */
export function createSocketFile(files: Files, path: string): string {
  if (!hasFile(path)) return path;
  const absolute = files.resolve(path);
  const code = codeOf(() => files.tree.createSocket(absolute, files.mask(0o777)));
  if (code !== undefined) throw new NetError(BIND_CODES[code] ?? code, `Cannot listen at ${path}`);
  return keyOf(files.tree.find(absolute));
}

/** Removes whatever is at `path` by now, as libuv does when a server closes. */
export function removeSocketFile(files: Files, path: string): void {
  if (hasFile(path)) codeOf(() => files.tree.unlink(files.resolve(path)));
}

/** The key of the server at `path`, if it is one of `listening`. Otherwise it throws. */
export function findSocket(
  files: Files,
  path: string,
  listening: ReadonlyMap<string, unknown>,
): string {
  if (!hasFile(path)) return path;
  const find = (): Inode => files.tree.find(files.resolve(path));
  const code = codeOf(find);
  if (code !== undefined) throw new NetError(code, `Cannot connect to ${path}`);
  const inode = find();
  if (listening.has(keyOf(inode))) return keyOf(inode);
  const isSocket = (inode.attributes.mode & KIND.mask) === KIND.socket;
  const isReal = isSocket && inode.realPath !== undefined;
  throw new NetError(isReal ? "ENOENT" : "ECONNREFUSED", `Nothing listens at ${path}`);
}
