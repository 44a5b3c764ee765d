// From Node 22, parts of `fs.cp` are native. Given a filter, Node still walks the tree in
// JavaScript, so most of them can be handed back to it.

import type { CopySyncOptions, Stats } from "node:fs";
import { builtin } from "./builtin.js";
import { type GivenPath, textOf } from "../fs/paths.js";

/** The options of `fs.cp` as the binding takes them. */
export type CopySettings = [
  force: boolean,
  dereference: boolean,
  errorOnExist: boolean,
  verbatimSymlinks: boolean,
  preserveTimestamps: boolean,
  mode?: number,
];

/** Options with which `fs.cp` walks the tree itself. */
export function walkingOptions(settings: CopySettings): CopySyncOptions {
  const [force, dereference, errorOnExist, verbatimSymlinks, preserveTimestamps, mode] = settings;
  const given = { force, dereference, errorOnExist, verbatimSymlinks, preserveTimestamps };
  return { ...given, mode: mode ?? 0, recursive: true, filter: () => true };
}

function refuse(code: string, message: string): never {
  throw Object.assign(new Error(message), { code });
}

function checkKinds(from: string, source: Stats, to: string, target: Stats | undefined): void {
  if (target === undefined) return;
  if (source.ino === target.ino && source.dev === target.dev) {
    refuse("ERR_FS_CP_EINVAL", `src and dest cannot be the same ${to}`);
  }
  if (source.isDirectory() && !target.isDirectory()) {
    refuse(
      "ERR_FS_CP_DIR_TO_NON_DIR",
      `Cannot overwrite non-directory ${to} with directory ${from}`,
    );
  }
  if (!source.isDirectory() && target.isDirectory()) {
    refuse(
      "ERR_FS_CP_NON_DIR_TO_DIR",
      `Cannot overwrite directory ${to} with non-directory ${from}`,
    );
  }
}

/** The functions of the binding that `fs.cpSync` calls. */
export const COPY_CALLS = {
  cpSyncCheckPaths(
    _: unknown,
    a: GivenPath,
    b: GivenPath,
    follows: boolean,
    isDeep: boolean,
  ): void {
    const fs = builtin("node:fs");
    const path = builtin("node:path");
    const [from, to] = [textOf(a), textOf(b)];
    const stat = follows ? fs.statSync : fs.lstatSync;
    const source = stat(from);
    checkKinds(from, source, to, stat(to, { throwIfNoEntry: false }));
    if (source.isDirectory() && path.resolve(to).startsWith(path.resolve(from) + path.sep)) {
      refuse("ERR_FS_CP_EINVAL", `Cannot copy ${from} to a subdirectory of self ${to}`);
    }
    if (source.isDirectory() && !isDeep) {
      refuse("ERR_FS_EISDIR", `Recursive option not enabled, cannot copy a directory: ${from}`);
    }
    fs.mkdirSync(path.dirname(to), { recursive: true });
  },

  cpSyncOverrideFile(
    _: unknown,
    from: string,
    to: string,
    mode: number,
    keepsTimes: boolean,
  ): void {
    const fs = builtin("node:fs");
    const { atime, mtime } = fs.statSync(from);
    fs.unlinkSync(to);
    fs.copyFileSync(from, to, mode);
    if (keepsTimes) fs.utimesSync(to, atime, mtime);
  },

  cpSyncCopyDir(_: unknown, from: string, to: string, ...settings: CopySettings): void {
    builtin("node:fs").cpSync(from, to, walkingOptions(settings));
  },
};
