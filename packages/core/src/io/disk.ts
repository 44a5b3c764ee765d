import type { AsyncRuntime } from "../runtime.js";
import { CodedError } from "../support/errors.js";

/**
 * A flat directory of files: `nodeDisk(path)`, or `host.disk` in the simulator. Operations happen
 * one at a time, in the order called. Cancelling one that has not begun does nothing to the disk;
 * one that has begun completes.
 */
export interface Disk {
  /** Opens a file, and creates it, durably, if it is missing. Cancelling: see `Disk`. */
  open(rt: AsyncRuntime, name: string): Promise<DiskFile>;
  /** A file's whole content, or undefined if it is missing. Cancelling changes nothing. */
  readFile(rt: AsyncRuntime, name: string): Promise<Uint8Array | undefined>;
  /** Renames a file, replacing `to`, atomically and durably. Sync it first. Cancelling: see `Disk`. */
  rename(rt: AsyncRuntime, from: string, to: string): Promise<void>;
  /** Removes a file durably, if it is there. Cancelling: see `Disk`. */
  remove(rt: AsyncRuntime, name: string): Promise<void>;
  /** The names of the files, sorted. Cancelling changes nothing. */
  list(rt: AsyncRuntime): Promise<string[]>;
}

/** An open file. A crash loses or tears whatever was written since the last `sync`. */
export interface DiskFile extends Disposable {
  /** Its length in bytes. Cancelling changes nothing. */
  size(rt: AsyncRuntime): Promise<number>;
  /** Up to `length` bytes from `position`; fewer only at the end. Cancelling changes nothing. */
  read(rt: AsyncRuntime, position: number, length: number): Promise<Uint8Array>;
  /** Writes at `position`. A gap before it reads as zeros. Cancelling: see `Disk`. */
  write(rt: AsyncRuntime, position: number, bytes: Uint8Array): Promise<void>;
  /** Writes at the end. Cancelling: see `Disk`. */
  append(rt: AsyncRuntime, bytes: Uint8Array): Promise<void>;
  /** Cuts the file, or pads it with zeros, to `size` bytes. Cancelling: see `Disk`. */
  truncate(rt: AsyncRuntime, size: number): Promise<void>;
  /** Makes all that was written survive a crash. Cancelling: see `Disk`. */
  sync(rt: AsyncRuntime): Promise<void>;
  /** Closes the file, without syncing. Operations that have not begun reject with `ClosedError`. */
  close(): void;
}

/** A disk operation failed. */
export class DiskError extends CodedError {
  static {
    this.identify("DiskError");
  }
  /** The system's name for the cause, such as "ENOENT" or "ENOSPC". */
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
