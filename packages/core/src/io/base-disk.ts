import { checkRuntime } from "../kernel/task/task.js";
import { Lock } from "../lock/lock.js";
import { Permits } from "../lock/permits.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, checkCount } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import type { Disk, DiskFile } from "./disk.js";
import { checkBytes } from "./net.js";

type Eventually<T> = T | Promise<T>;
type InTurn = <T>(rt: AsyncRuntime, action: () => Eventually<T>) => Promise<T>;

/** A file as a `BaseDisk` subclass supplies it. Arguments are checked, and calls never overlap. */
export interface RawFile {
  /** Its length in bytes. */
  size(): Eventually<number>;
  /** Reads a range that lies inside the file. */
  read(position: number, length: number): Eventually<Uint8Array>;
  /** Writes all of `bytes`. */
  write(position: number, bytes: Uint8Array): Eventually<void>;
  /** Cuts or pads it. */
  truncate(size: number): Eventually<void>;
  /** Makes it durable. */
  sync(): Eventually<void>;
  /** Called once. */
  close(): void;
}

function checkName(rt: AsyncRuntime, name: string, usage: string): void {
  checkRuntime(rt, usage);
  if (typeof name !== "string" || /^\.{0,2}$|[/\\\p{Cc}]/u.test(name)) {
    throw badArgument("a file name without a directory", name, usage);
  }
}

class OpenFile implements DiskFile {
  readonly #raw: RawFile;
  readonly #inTurn: InTurn;
  #isClosed = false;
  #isBusy = false;

  constructor(raw: RawFile, inTurn: InTurn) {
    this.#raw = raw;
    this.#inTurn = inTurn;
  }

  size(rt: AsyncRuntime): Promise<number> {
    checkRuntime(rt, "file.size(rt)");
    return this.#use(rt, (raw) => raw.size());
  }

  read(rt: AsyncRuntime, position: number, length: number): Promise<Uint8Array> {
    const usage = "file.read(rt, position, length)";
    checkRuntime(rt, usage);
    checkCount(position, 0, usage);
    checkCount(length, 0, usage);
    return this.#use(rt, async (raw) => {
      const available = Math.max(0, (await raw.size()) - position);
      return raw.read(position, Math.min(length, available));
    });
  }

  write(rt: AsyncRuntime, position: number, bytes: Uint8Array): Promise<void> {
    const usage = "file.write(rt, position, bytes)";
    checkRuntime(rt, usage);
    checkCount(position, 0, usage);
    checkBytes(bytes, usage);
    return this.#use(rt, (raw) => (bytes.length > 0 ? raw.write(position, bytes) : undefined));
  }

  append(rt: AsyncRuntime, bytes: Uint8Array): Promise<void> {
    const usage = "file.append(rt, bytes)";
    checkRuntime(rt, usage);
    checkBytes(bytes, usage);
    return this.#use(rt, async (raw) => raw.write(await raw.size(), bytes));
  }

  truncate(rt: AsyncRuntime, size: number): Promise<void> {
    const usage = "file.truncate(rt, size)";
    checkRuntime(rt, usage);
    checkCount(size, 0, usage);
    return this.#use(rt, (raw) => raw.truncate(size));
  }

  sync(rt: AsyncRuntime): Promise<void> {
    checkRuntime(rt, "file.sync(rt)");
    return this.#use(rt, (raw) => raw.sync());
  }

  close(): void {
    if (!this.#isClosed && !this.#isBusy) this.#raw.close();
    this.#isClosed = true;
  }

  [dispose](): void {
    this.close();
  }

  #use<T>(rt: AsyncRuntime, action: (raw: RawFile) => Eventually<T>): Promise<T> {
    return this.#inTurn(rt, async () => {
      if (this.#isClosed) throw new ClosedError("The file is closed");
      this.#isBusy = true;
      try {
        return await action(this.#raw);
      } finally {
        this.#isBusy = false;
        if (this.#isClosed) this.#raw.close();
      }
    });
  }
}

/** The checks and ordering that real and simulated disks share. See `Disk` for the members. */
export abstract class BaseDisk implements Disk {
  readonly #turn = new Lock(new Permits(1, "disk"), "disk.queue", { value: undefined }, false);

  /** Opens a file. If it is missing, creates it or gives undefined, as `create` says. */
  protected abstract openRaw(name: string, create: boolean): Eventually<RawFile | undefined>;
  /** Renames durably. */
  protected abstract renameRaw(from: string, to: string): Eventually<void>;
  /** Removes durably, if the file is there. */
  protected abstract removeRaw(name: string): Eventually<void>;
  /** The names, in any order. */
  protected abstract listRaw(): Eventually<string[]>;
  /** Runs one operation, whose turn has come. */
  protected abstract perform<T>(rt: AsyncRuntime, action: () => Eventually<T>): Promise<T>;

  readonly #inTurn: InTurn = (rt, action) =>
    this.#turn.hold(rt, 1, () => this.perform(rt, action), "disk.list(rt)");

  open(rt: AsyncRuntime, name: string): Promise<DiskFile> {
    checkName(rt, name, 'disk.open(rt, "log")');
    return this.#inTurn(rt, async () => {
      const file = new OpenFile((await this.openRaw(name, true))!, this.#inTurn);
      // A timeout may have given up on this call, and then nobody could close the file.
      if (rt.isCancelled) file.close();
      if (rt.isCancelled) rt.signal.throwIfAborted();
      return file;
    });
  }

  readFile(rt: AsyncRuntime, name: string): Promise<Uint8Array | undefined> {
    checkName(rt, name, 'disk.readFile(rt, "log")');
    return this.#inTurn(rt, async () => {
      const raw = await this.openRaw(name, false);
      try {
        return await raw?.read(0, await raw.size());
      } finally {
        raw?.close();
      }
    });
  }

  rename(rt: AsyncRuntime, from: string, to: string): Promise<void> {
    for (const name of [from, to]) checkName(rt, name, 'disk.rename(rt, "state.new", "state")');
    return this.#inTurn(rt, () => this.renameRaw(from, to));
  }

  remove(rt: AsyncRuntime, name: string): Promise<void> {
    checkName(rt, name, 'disk.remove(rt, "log")');
    return this.#inTurn(rt, () => this.removeRaw(name));
  }

  list(rt: AsyncRuntime): Promise<string[]> {
    checkRuntime(rt, "disk.list(rt)");
    return this.#inTurn(rt, async () => (await this.listRaw()).toSorted());
  }
}
