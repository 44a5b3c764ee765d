import { type AsyncRuntime, DiskError, wait } from "@anyrt/core";
import { BaseDisk, Inbox, type RawFile } from "@anyrt/core/kit";
import { drawDuration } from "./link.js";
import type { Shelf, Storage } from "./storage.js";

/** How long an operation takes on a host that has no `diskLatency`, in ms. */
export const USUAL_LATENCY = { min: 1, max: 3 } as const;

/** One boot's access to its host's storage. */
export class SimDisk extends BaseDisk {
  readonly #storage: Storage;
  readonly #shelf: Shelf;
  #isLost = false;

  constructor(storage: Storage, shelf: Shelf) {
    super();
    this.#storage = storage;
    this.#shelf = shelf;
  }

  /** Makes all that was opened through this disk unusable. */
  lose(): void {
    this.#isLost = true;
  }

  protected openRaw(name: string, create: boolean): RawFile | undefined {
    return this.#shelf.open(name, create);
  }

  protected renameRaw(from: string, to: string): void {
    this.#shelf.rename(from, to);
  }

  protected removeRaw(name: string): void {
    this.#shelf.remove(name);
  }

  protected listRaw(): string[] {
    return this.#shelf.list();
  }

  protected async perform<T>(rt: AsyncRuntime, action: () => T | Promise<T>): Promise<T> {
    // Shielded, since a real operation that has begun cannot be stopped either.
    await rt.shield((rt) => this.#spin(rt));
    if (this.#isLost) throw new DiskError("EIO", "The host has crashed since this was opened");
    return action();
  }

  /** Waits as long as one operation takes. */
  #spin(rt: AsyncRuntime): Promise<void> {
    const { world, rng, latency = USUAL_LATENCY } = this.#storage;
    const done = new Inbox<void>("disk.io");
    world.at(world.time + drawDuration(latency, rng), () => done.push());
    return wait(rt, done);
  }
}
