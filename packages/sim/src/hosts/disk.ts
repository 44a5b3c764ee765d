// Each file has the content that reads see, and a log for undoing what was not yet synced. A crash
// keeps a first part of those changes, may tear the next one, and undoes the rest.

import { type AsyncRuntime, DiskError, type Rng, wait } from "@anyrt/core";
import { BaseDisk, Inbox, type RawFile } from "@anyrt/core/kit";
import type { World } from "../world/world.js";
import { drawDuration, type Duration } from "./link.js";

const MAX_FILE_BYTES = 2 ** 30;

interface Change {
  readonly position: number;
  /** How many bytes it wrote. A truncation writes none, and cannot tear. */
  readonly length: number;
  readonly oldBytes: Uint8Array;
  readonly oldSize: number;
}

class SimFile implements RawFile {
  /** Zero beyond `length`. */
  private store = new Uint8Array(0);
  private length = 0;
  private unsynced: Change[] = [];

  get isDirty(): boolean {
    return this.unsynced.length > 0;
  }

  size(): number {
    return this.length;
  }

  read(position: number, length: number): Uint8Array {
    return this.store.slice(position, Math.max(position, Math.min(position + length, this.length)));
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

  close(): void {}

  /** Undoes what was not synced: all of it, or given `rng`, all after a random point. */
  crash(rng: Rng | undefined): void {
    const kept = rng?.int(0, this.unsynced.length) ?? 0;
    while (this.unsynced.length > kept) {
      const { position, length, oldBytes, oldSize } = this.unsynced.pop()!;
      const isTorn = rng !== undefined && this.unsynced.length === kept && length > 1;
      const shred = this.read(position, isTorn ? rng.int(1, length) : 0);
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

/** What a host's disk holds. It outlives crashes. */
export class Storage {
  readonly files = new Map<string, SimFile>();

  constructor(
    private readonly world: World,
    private readonly host: string,
    private readonly rng: Rng,
    private readonly latency: Duration,
  ) {}

  /** Waits as long as one operation takes. */
  spin(rt: AsyncRuntime): Promise<void> {
    const done = new Inbox<void>("disk.io");
    this.world.at(this.world.time + drawDuration(this.latency, this.rng), () => done.push());
    return wait(rt, done);
  }

  crash(): void {
    for (const [name, file] of this.files) {
      if (!file.isDirty) continue;
      const isTorn = this.world.chance(`tear ${this.host}`, 0.5);
      file.crash(isTorn ? this.rng : undefined);
      this.world.noteFault(
        `${this.host}: unsynced writes to "${name}" are ${isTorn ? "torn" : "lost"}`,
        this.host,
      );
    }
  }
}

/** One boot's access to its host's storage. */
export class SimDisk extends BaseDisk {
  readonly #storage: Storage;
  #isLost = false;

  constructor(storage: Storage) {
    super();
    this.#storage = storage;
  }

  /** Makes all that was opened through this disk unusable. */
  lose(): void {
    this.#isLost = true;
  }

  protected openRaw(name: string, create: boolean): RawFile | undefined {
    const { files } = this.#storage;
    if (create && !files.has(name)) files.set(name, new SimFile());
    return files.get(name);
  }

  protected renameRaw(from: string, to: string): void {
    const { files } = this.#storage;
    const file = files.get(from);
    if (file === undefined) throw new DiskError("ENOENT", `There is no file "${from}" to rename`);
    files.delete(from);
    files.set(to, file);
  }

  protected removeRaw(name: string): void {
    this.#storage.files.delete(name);
  }

  protected listRaw(): string[] {
    return [...this.#storage.files.keys()];
  }

  protected async perform<T>(rt: AsyncRuntime, action: () => T | Promise<T>): Promise<T> {
    // Shielded, since a real operation that has begun cannot be stopped either.
    await rt.shield((rt) => this.#storage.spin(rt));
    if (this.#isLost) throw new DiskError("EIO", "The host has crashed since this was opened");
    return action();
  }
}
