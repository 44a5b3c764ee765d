import { DiskError, type Rng } from "@anyrt/core";
import type { RawFile } from "@anyrt/core/kit";
import type { Duration } from "../world/duration.js";
import type { World } from "../world/world.js";
import { type DiskFault, type DiskFaults, type Risk, RISKS } from "./disk-faults.js";
import { SimFile } from "./file.js";

/** The files that `host.disk` reaches. Changes to their names are durable at once. */
export interface Shelf {
  open(name: string, create: boolean): RawFile | undefined;
  rename(from: string, to: string): void;
  remove(name: string): void;
  list(): string[];
  /** Loses some of what was not synced. */
  crash(): void;
}

/** A host's disk as a device: how fast it is and how it fails. It outlives crashes. */
export class Storage {
  faults: DiskFaults = {};

  /** `latency` is undefined unless the test has set one. */
  constructor(
    readonly world: World,
    readonly host: string,
    readonly rng: Rng,
    readonly latency: Duration | undefined,
    readonly wallClock: () => number,
  ) {}

  /** The fault that strikes an operation, if one does. */
  drawFault(risk: Risk, describe: () => string): DiskFault | undefined {
    const strikes = (code: DiskFault): boolean =>
      this.world.chance(`${code} ${this.host}`, this.faults[code] ?? 0);
    const fault = RISKS[risk].find(strikes);
    if (fault !== undefined) this.noteFault(`${describe()} fails with ${fault}`);
    return fault;
  }

  /** A decision about this disk, which is other than 0 with the chance `probability`. */
  draw(label: string, count: number, probability: number): number {
    if (count === 1) return 0;
    return this.world.chooser.draw({ label: `${label} ${this.host}`, count, probability });
  }

  noteFault(text: string): void {
    this.world.noteFault(`${this.host}: ${text}`, this.host);
  }
}

/** A shelf with nothing under it, for a run without the option `node`. */
export class FlatShelf implements Shelf {
  private readonly files = new Map<string, SimFile>();

  constructor(private readonly storage: Storage) {}

  open(name: string, create: boolean): RawFile | undefined {
    this.risk("open", "open", name);
    if (create && !this.files.has(name)) {
      this.risk("grow", "create", name);
      this.files.set(name, new SimFile());
    }
    const file = this.files.get(name);
    return file && this.withFaults(file, name);
  }

  rename(from: string, to: string): void {
    const file = this.files.get(from);
    if (file === undefined) throw new DiskError("ENOENT", `There is no file "${from}" to rename`);
    this.risk("change", "rename", from);
    this.files.delete(from);
    this.files.set(to, file);
  }

  remove(name: string): void {
    this.risk("change", "unlink", name);
    this.files.delete(name);
  }

  list(): string[] {
    return [...this.files.keys()];
  }

  crash(): void {
    const { world, host, rng } = this.storage;
    for (const [name, file] of this.files) {
      if (file.unsyncedChanges === 0) continue;
      const isTorn = world.chance(`tear ${host}`, 0.5);
      if (isTorn) file.rollBack(rng.int(0, file.unsyncedChanges), (length) => rng.int(1, length));
      else file.rollBack(0);
      this.storage.noteFault(`unsynced writes to "${name}" are ${isTorn ? "torn" : "lost"}`);
    }
  }

  private withFaults(file: SimFile, name: string): RawFile {
    const risking = (risk: Risk, verb: string): SimFile => {
      this.risk(risk, verb, name);
      return file;
    };
    return {
      size: () => file.size(),
      read: (position, length) => risking("read", "read").read(position, length),
      write: (position, bytes) => risking("grow", "write").write(position, bytes),
      truncate: (size) => risking("change", "truncate").truncate(size),
      sync: () => risking("change", "fsync").sync(),
      close() {},
    };
  }

  private risk(risk: Risk, verb: string, name: string): void {
    const fault = this.storage.drawFault(risk, () => `${verb} ${name}`);
    if (fault !== undefined) throw new DiskError(fault, `${verb} "${name}" failed with ${fault}`);
  }
}
