// A stream that `select` can read has a queue. Readers stand in that queue, and move bytes into the
// buffer whenever they are asked if they are ready, so a read is one wait however many chunks it
// takes. Any other stream has only `read`, which readers call in turn under a lock.

import { checkRuntime } from "../kernel/task/task.js";
import { type Source, tryTake, wait } from "../kernel/wait/operation.js";
import { Mutex } from "../lock/mutex.js";
import type { AsyncRuntime } from "../runtime.js";
import { ClosedError } from "../support/errors.js";
import type { ByteSource } from "./base-connection.js";
import { ByteBuffer } from "./byte-buffer.js";
import type { Cut } from "./cuts.js";
import type { ByteStream } from "./net.js";

/** The bytes of a stream that are read and not yet used. It reads only while a piece needs more. */
export class Intake {
  readonly buffer = new ByteBuffer();
  private readonly source: ByteSource | undefined;
  private turn: Mutex<undefined> | undefined = undefined;
  private ending: { readonly error: unknown } | "end" | undefined = undefined;
  private isTakingChunk = false;

  constructor(private readonly stream: ByteStream & { readonly source?: ByteSource }) {
    this.source = stream.source?.queue === undefined ? undefined : stream.source;
  }

  /** Whether no piece will come: the stream is closed here, or has ended and every byte is used. */
  isOver(cut: Cut<unknown>): boolean {
    const { buffer } = this;
    if (this.isAbandoned) return true;
    return this.ending === "end" && buffer.length === 0 && !cut.isReady(buffer);
  }

  /** Whether `take` would return or throw now. It moves in the bytes that it needs to tell. */
  isReady(cut: Cut<unknown>): boolean {
    const { source } = this;
    // Taking a chunk can let the next one in, and wake a reader that would put that one first.
    if (this.isTakingChunk) return false;
    while (!this.isAbandoned && this.ending === undefined && !cut.isReady(this.buffer)) {
      if (!source?.isReady()) return false;
      this.takeChunk(source);
    }
    return true;
  }

  /** The next piece, or undefined at the end. Whole pieces come before the stream's failure. */
  take<T>(cut: Cut<T>): T | undefined {
    const { buffer, ending } = this;
    if (this.isAbandoned) throw new ClosedError("The stream is closed");
    if (cut.isReady(buffer)) return cut.take(buffer);
    if (typeof ending === "object") throw ending.error;
    return buffer.length > 0 ? cut.take(buffer) : undefined;
  }

  /** Like `take`, but the end is a `ClosedError`, as it is for a channel. */
  takeOrThrow<T>(cut: Cut<T>): T {
    const piece = this.take(cut);
    if (piece === undefined) throw new ClosedError("The stream has ended");
    return piece;
  }

  /** Waits for its turn and for a piece, and gives what `take` does. Cancelling takes nothing. */
  read<T>(rt: AsyncRuntime, cut: Cut<unknown>, take: () => T): Promise<T> {
    if (this.source) return wait(rt, this.sourceOf(cut, take));
    checkRuntime(rt, `${cut.label}(rt, ...)`);
    this.turn ??= new Mutex(undefined);
    return this.turn.withLock(rt, async () => {
      while (!this.isReady(cut)) await this.readChunk(rt);
      return take();
    });
  }

  /** What `take` gives, or undefined where `read` would wait. */
  tryRead<T>(cut: Cut<unknown>, take: () => T): { value: T } | undefined {
    const { source } = this;
    if (source === undefined) return this.isReady(cut) ? { value: take() } : undefined;
    // A socket reads nothing until somebody has wanted its bytes.
    source.enter?.();
    source.leave?.();
    return tryTake(this.sourceOf(cut, take));
  }

  /** A source that is ready when a piece is, and gives what `take` does. */
  sourceOf<T>(cut: Cut<unknown>, take: () => T): Source<T> {
    const { source } = this;
    if (source === undefined) {
      throw new TypeError("A select cannot wait for this reader, since its stream is no source");
    }
    const isClosed = (): boolean => this.isOver(cut);
    return {
      label: cut.label,
      isContextFree: source.isContextFree,
      queue: source.queue,
      get isClosed() {
        return isClosed();
      },
      isReady: () => this.isReady(cut),
      take,
      enter: () => source.enter?.(),
      leave: () => source.leave?.(),
    };
  }

  private get isAbandoned(): boolean {
    return this.source?.isAbandoned === true;
  }

  private takeChunk(source: ByteSource): void {
    this.isTakingChunk = true;
    try {
      this.add(source.isClosed ? undefined : source.take());
    } catch (error) {
      this.ending = { error };
    }
    this.isTakingChunk = false;
  }

  private async readChunk(rt: AsyncRuntime): Promise<void> {
    try {
      this.add(await this.stream.read(rt));
    } catch (error) {
      // Unless it was only this caller's cancellation, no end may follow and complete a last line.
      if (!rt.isCancelled) this.ending = { error };
      throw error;
    }
  }

  private add(chunk: Uint8Array | undefined): void {
    if (chunk === undefined) this.ending = "end";
    else this.buffer.append(chunk);
  }
}
