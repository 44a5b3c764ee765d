// A simulated process has the rights of the real one, so root may do anything here too.

import { fail } from "./errno.js";
import { Directory, type Inode } from "./inodes.js";

/** The rights that a mode gives. */
export const MAY = { read: 4, write: 2, search: 1 } as const;

/** Who the process is. */
export interface User {
  readonly uid: number;
  readonly gid: number;
  readonly groups: readonly number[];
}

let user: User | undefined;

/** The user that the real process runs as. */
export function currentUser(): User {
  user ??= {
    uid: process.geteuid?.() ?? 0,
    gid: process.getegid?.() ?? 0,
    groups: process.getgroups?.() ?? [],
  };
  return user;
}

/** Fails unless the user has all of `rights` over `inode`. */
export function demand(inode: Inode, rights: number): void {
  const { mode, uid, gid } = inode.attributes;
  const { uid: self, groups } = currentUser();
  const canRun = inode instanceof Directory || (mode & 0o111) !== 0;
  let granted = mode;
  if (self === 0) granted = MAY.read | MAY.write | (canRun ? MAY.search : 0);
  else if (self === uid) granted = mode >> 6;
  else if (groups.includes(gid)) granted = mode >> 3;
  if ((granted & rights) !== rights) fail("EACCES");
}

/** Fails unless the user owns `inode`. */
export function demandOwnership(inode: Inode): void {
  const { uid } = currentUser();
  if (uid !== 0 && uid !== inode.attributes.uid) fail("EPERM");
}
