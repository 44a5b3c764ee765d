// Inside the simulator a path is absolute, with forward slashes. On Windows a drive is a directory
// of the root: "/C:/data".

import { workingDirectory } from "../../platform/platform.js";

const isWindows = globalThis.process?.platform === "win32";

/** A path as Node hands it to its binding. */
export type GivenPath = string | Uint8Array;

/** `path` as text. */
export function textOf(path: GivenPath): string {
  return typeof path === "string" ? path : Buffer.from(path).toString();
}

/** A path of the system's, in the simulator's form. */
export function fromSystemPath(path: string): string {
  if (!isWindows) return path;
  return path.replaceAll("\\", "/").replace(/^(?:\/\/\?\/)?([A-Za-z]:)/, "/$1");
}

/** The reverse of `fromSystemPath`. */
export function toSystemPath(path: string): string {
  return isWindows ? path.replace(/^\/([A-Za-z]:)\/?/, "$1/").replaceAll("/", "\\") : path;
}

/** `path` as a report shows it: from the working directory, if it is inside that. */
export function shorten(path: string): string {
  const base = fromSystemPath(workingDirectory()!);
  return path.startsWith(base) ? path.slice(base.length) : path;
}
