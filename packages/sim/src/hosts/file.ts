// A file has the content that reads see, and a log for undoing what was not yet synced. A crash
// keeps a first part of those changes, may tear the next one, and undoes the rest.

import { DiskError } from "@anyrt/core";

const MAX_FILE_BYTES = 2 ** 30;

interface Change {
  readonly position: number;
  /** How many bytes it wrote. A truncation writes none, and cannot tear. */
  readonly length: number;
  readonly oldBytes: Uint8Array;
  readonly oldSize: number;
}

/** The bytes of one simulated file. */
export class SimFile {
  private length: number;
  private unsynced: Change[] = [];

  /** It takes `store` over as its first content. The store is zero beyond `length`. */
  constructor(private store: Uint8Array = new Uint8Array(0)) {
    this.length = store.length;
  }

  /** How many changes a crash could undo. */
  get unsyncedChanges(): number {
    return this.unsynced.length;
  }

  size(): number {
    return this.length;
  }

  read(position: number, length: number): Uint8Array {
    return this.view(position, length).slice();
  }

  /** Like `read`, without a copy. The next change spoils it. */
  view(position: number, length: number): Uint8Array {
    const end = Math.max(position, Math.min(position + length, this.length));
    return this.store.subarray(position, end);
  }

  write(position: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const change = this.describe(position, bytes.length, bytes.length);
    this.put(position, bytes);
    this.unsynced.push(change);
  }

  truncate(size: number): void {
    const change = this.describe(size, 0, Infinity);
    this.resize(size);
    this.unsynced.push(change);
  }

  sync(): void {
    this.unsynced = [];
  }

  /** Keeps the first `kept` unsynced changes, and as many bytes of the next as `tear` says. */
  rollBack(kept: number, tear?: (length: number) => number): void {
    while (this.unsynced.length > kept) {
      const { position, length, oldBytes, oldSize } = this.unsynced.pop()!;
      const isTorn = tear !== undefined && this.unsynced.length === kept && length > 1;
      const shred = this.read(position, isTorn ? tear(length) : 0);
      this.put(position, oldBytes);
      this.resize(oldSize);
      this.put(position, shred);
    }
    this.sync();
  }

  private describe(position: number, length: number, overwritten: number): Change {
    return { position, length, oldBytes: this.read(position, overwritten), oldSize: this.length };
  }

  private put(position: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.resize(Math.max(this.length, position + bytes.length));
    this.store.set(bytes, position);
  }

  private resize(size: number): void {
    if (size > MAX_FILE_BYTES) throw new DiskError("EFBIG", "A simulated file holds at most 1 GiB");
    if (size > this.store.length) {
      const larger = new Uint8Array(
        Math.min(MAX_FILE_BYTES, Math.max(size, 2 * this.store.length)),
      );
      larger.set(this.store);
      this.store = larger;
    }
    this.store.fill(0, size, this.length);
    this.length = size;
  }
}
