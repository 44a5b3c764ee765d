// The system calls that change a mode, an owner or times. Each has forms for a path, for a link
// and for a descriptor, which differ only in how they find the inode.

import { fail } from "./errno.js";
import type { Inode } from "./inodes.js";
import { type Attributes, KIND } from "./stats.js";
import { currentUser, demandOwnership } from "./permissions.js";

/** Works out the new attributes of an inode, or fails. */
export type Amendment = (inode: Inode) => Partial<Attributes>;

/** An id that asks for no change: -1, as a signed or an unsigned number. */
function isKept(id: number): boolean {
  return (id | 0) === -1;
}

/** `chmod`. */
export function withMode(mode: number): Amendment {
  return (inode) => {
    demandOwnership(inode);
    return { mode: (inode.attributes.mode & KIND.mask) | (mode & 0o7777) };
  };
}

/** `chown`. Only root may give a file away. */
export function withOwner(newUid: number, newGid: number): Amendment {
  return (inode) => {
    const before = inode.attributes;
    const uid = isKept(newUid) ? before.uid : newUid;
    const gid = isKept(newGid) ? before.gid : newGid;
    const user = currentUser();
    const mayJoin = gid === before.gid || gid === user.gid || user.groups.includes(gid);
    if (!isKept(newUid) || !isKept(newGid)) demandOwnership(inode);
    if (user.uid !== 0 && (uid !== before.uid || !mayJoin)) fail("EPERM");
    return { uid, gid };
  };
}

/** `utimes`, whose times are in seconds. */
export function withTimes(atime: number, mtime: number): Amendment {
  return (inode) => {
    demandOwnership(inode);
    return { atime: atime * 1000, mtime: mtime * 1000 };
  };
}
