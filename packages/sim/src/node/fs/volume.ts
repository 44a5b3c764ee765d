// One host's layer over the real tree. It is as durable as a journalling file system such as ext4:
// changes to names and attributes reach the disk in order, and any sync takes all of them there.
// The bytes of each file get there by themselves, so a name can outlive the data behind it.

import type { Storage } from "../../hosts/storage.js";
import type { Risk } from "../../hosts/disk-faults.js";
import { fail } from "./errno.js";
import { type Directory, type Entry, type File, fromRealTree, type Inode } from "./inodes.js";
import type { Attributes } from "./stats.js";
import { shorten } from "./paths.js";
import { currentUser } from "./permissions.js";

/** Above the numbers that real file systems give out. */
const FIRST_INODE = 2 ** 44;
const FATES = ["kept", "lost", "torn"] as const;

/** A change to names or attributes that a crash can still undo. */
interface Pending {
  readonly verb: string;
  readonly path: string;
  readonly undo: () => void;
}

/** Hears of changes to one file, or to the entries of one directory. */
export interface Watcher {
  readonly inode: Inode;
  readonly hear: (event: "rename" | "change", name: string) => void;
}

/** The files of one host. They outlive its crashes, as far as they were synced. */
export class Volume {
  watchers: Watcher[] = [];
  private pending: Pending[] = [];
  /** The files that have been written to, each with the path that was used. */
  private readonly written = new Map<File, string>();
  private inodes = 0;
  private lazyRoot: Directory | undefined = undefined;

  constructor(readonly storage: Storage) {}

  get root(): Directory {
    this.lazyRoot ??= fromRealTree("") as Directory;
    return this.lazyRoot;
  }

  /** The attributes of something new in `parent`. */
  newAttributes(parent: Directory, mode: number, nlink = 0): Attributes {
    const { uid, gid } = currentUser();
    const now = this.storage.wallClock();
    const ino = FIRST_INODE + this.inodes++;
    const { dev } = parent.attributes;
    return { dev, ino, mode, nlink, uid, gid, atime: now, mtime: now, ctime: now, birthtime: now };
  }

  /** Fails if a fault strikes this operation. */
  risk(risk: Risk, verb: string, path: string): void {
    const code = this.storage.drawFault(risk, () => `${verb} ${shorten(path)}`);
    if (code !== undefined) fail(code);
  }

  /** Makes each entry name its inode, or nothing. A crash keeps all of them or none. */
  relink(verb: string, path: string, ...changes: Array<[Entry, Inode | undefined]>): void {
    const before = changes.map(([entry, inode]) => [entry, this.assign(entry, inode)] as const);
    const undo = (): void => {
      for (const [entry, inode] of before.toReversed()) this.assign(entry, inode);
    };
    this.pending.push({ verb, path, undo });
  }

  /** Changes attributes of `inode`. */
  amend(verb: string, path: string, inode: Inode, changes: Partial<Attributes>): void {
    const { attributes } = inode;
    const { mode, uid, gid, atime, mtime } = attributes;
    Object.assign(attributes, changes, { ctime: this.storage.wallClock() });
    const undo = (): void => void Object.assign(attributes, { mode, uid, gid, atime, mtime });
    this.pending.push({ verb, path, undo });
    this.announce("change", inode.home, inode);
  }

  /** Records that the bytes of `file` have just changed. */
  touch(file: File, path: string): void {
    file.isPristine = false;
    this.written.set(file, path);
    this.stamp(file);
    this.announce("change", file.home, file);
  }

  /** Makes all changes to names and attributes durable. */
  commit(): void {
    this.pending = [];
  }

  /** Decides what a power cut leaves. The uneventful choice is always that nothing is lost. */
  crash(): void {
    this.watchers = [];
    this.forgetChanges();
    for (const [file, path] of this.written) {
      if (file.attributes.nlink > 0 && file.content.unsyncedChanges > 0) this.damage(file, path);
    }
    this.written.clear();
  }

  private forgetChanges(): void {
    const { pending, storage } = this;
    this.commit();
    if (pending.length === 0) return;
    const lost = pending.slice(pending.length - storage.draw("forget", pending.length + 1, 0.5));
    for (const { undo } of lost.toReversed()) undo();
    const [first] = lost;
    if (first === undefined) return;
    const others = lost.length > 1 ? `, with the ${lost.length - 1} changes after it` : "";
    storage.noteFault(`unsynced ${first.verb} ${shorten(first.path)} is undone${others}`);
  }

  private damage({ content }: File, path: string): void {
    const { storage } = this;
    const fate = FATES[storage.draw("tear", FATES.length, 0.75)]!;
    if (fate === "kept") return content.sync();
    // Half of all tears fall between two changes, such as a truncation and the write after it.
    const tear = (length: number): number =>
      storage.draw("tear between", 2, 0.5) === 1 ? 0 : storage.rng.int(1, length);
    if (fate === "lost") content.rollBack(0);
    else content.rollBack(storage.draw("tear at", content.unsyncedChanges, 0.8), tear);
    storage.noteFault(`unsynced writes to "${shorten(path)}" are ${fate}`);
  }

  /** Returns what the entry named before. */
  private assign(entry: Entry, inode: Inode | undefined): Inode | undefined {
    const before = entry.parent.get(entry.name);
    entry.parent.set(entry.name, inode);
    if (before !== undefined) before.attributes.nlink--;
    if (inode !== undefined) inode.attributes.nlink++;
    this.stamp(entry.parent);
    this.announce("rename", entry, before);
    return before;
  }

  private stamp({ attributes }: Inode): void {
    attributes.ctime = this.storage.wallClock();
    attributes.mtime = attributes.ctime;
  }

  private announce(event: "rename" | "change", entry: Entry | undefined, inode?: Inode): void {
    if (entry === undefined) return;
    for (const watcher of this.watchers) {
      if (watcher.inode === entry.parent || watcher.inode === inode)
        watcher.hear(event, entry.name);
    }
  }
}
