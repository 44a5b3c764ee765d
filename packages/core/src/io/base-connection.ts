import { checkRuntime } from "../kernel/task/task.js";
import { type Operation, type Source, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkFunction } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";
import { Inbox } from "./inbox.js";
import { type ByteStream, checkBytes } from "./net.js";

type Parse<T> = (bytes: Uint8Array | undefined) => T | PromiseLike<T>;

/** The source of a stream's bytes. */
export interface ByteSource extends Source<Uint8Array> {
  /** Whether this side has closed the stream, which a reader must not take for the peer's end. */
  readonly isAbandoned?: boolean;
}

/** The waits and states of a `ByteStream`. A subclass moves the bytes. */
export abstract class BaseConnection implements ByteStream {
  static {
    printAs(this, ["address", "peerAddress"], (stream) => ({ isClosed: stream.#isClosed }));
  }

  /** The subclass puts what arrives here. */
  protected readonly inbox: Inbox<Uint8Array> = new Inbox("stream.read");
  /** The subclass wakes this when `hasRoom` may have become true. */
  protected readonly writers = new WaitQueue();
  #isEnded = false;
  #isClosed = false;
  #failure: Error | undefined;

  /** Tells callers that know only `ByteStream` that `write` takes text too. */
  readonly acceptsText = true;

  /** Lets `select` read. */
  readonly source: Source<Uint8Array> = this.#reading();

  readonly #read: Operation<unknown, Parse<unknown> | undefined> = {
    label: this.inbox.label,
    queue: this.inbox.queue,
    isReady: () => this.inbox.isReady(),
    enter: () => this.wantBytes(),
    take: (parse) => {
      if (this.#isClosed) throw new ClosedError("The stream is closed");
      if (this.inbox.isClosed) return parse?.(undefined);
      return parse ? parse(this.lendBytes()) : this.takeBytes();
    },
  };

  readonly #write: Operation<void, Uint8Array | string> = {
    label: "stream.write",
    queue: this.writers,
    isContextFree: true,
    isReady: () => this.#isEnded || this.#failure !== undefined || this.hasRoom(),
    take: (data) => {
      if (this.#isEnded) throw new ClosedError("The stream is closed for writing", data);
      if (this.#failure) throw this.#failure;
      if (data.length > 0) this.transmit(data);
    },
  };

  /** Whether the send buffer can take another write. */
  protected abstract hasRoom(): boolean;
  /** Sends a copy of the bytes, or the text as UTF-8. */
  protected abstract transmit(data: Uint8Array | string): void;
  /** Takes from the inbox, and makes room for more. */
  protected abstract takeBytes(): Uint8Array;
  /** Tells the peer that no more will be written. */
  protected abstract finishWriting(): void;
  /** Lets go of the connection, after `finishWriting`. */
  protected abstract release(): void;

  /** Like `takeBytes`, for `readWith`. The memory may be reused once its `parse` has returned. */
  protected lendBytes(): Uint8Array {
    return this.takeBytes();
  }

  /** Called when a reader starts to wait. */
  protected wantBytes(): void {}

  /** See `ByteStream`. Cancelling takes nothing. */
  read(rt: AsyncRuntime): Promise<Uint8Array | undefined> {
    return wait(rt, this.#read, undefined) as Promise<Uint8Array | undefined>;
  }

  /** See `ByteStream`. Cancelling takes nothing. */
  readWith<T>(
    rt: AsyncRuntime,
    parse: (bytes: Uint8Array | undefined) => T | PromiseLike<T>,
  ): Promise<T> {
    const usage = "stream.readWith(rt, (bytes) => decoder.decode(bytes))";
    checkRuntime(rt, usage);
    checkFunction(parse, usage);
    return wait(rt, this.#read, parse) as Promise<T>;
  }

  /** See `ByteStream`. Cancelling writes nothing. */
  write(rt: AsyncRuntime, data: Uint8Array | string): Promise<void> {
    const usage = "stream.write(rt, bytesOrText)";
    checkRuntime(rt, usage);
    if (typeof data !== "string") checkBytes(data, usage);
    return wait(rt, this.#write, data);
  }

  /** See `ByteStream`. */
  end(): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.finishWriting();
    this.writers.wake();
  }

  /** See `ByteStream`. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.end();
    this.inbox.discard();
    this.release();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }

  /** For a subclass that offers `tryWrite`. */
  protected writeIfReady(data: Uint8Array | string): boolean {
    if (typeof data !== "string") checkBytes(data, "stream.tryWrite(bytesOrText)");
    if (!this.writers.isEmpty || !this.#write.isReady(data)) return false;
    this.#write.take(data);
    return true;
  }

  /** Makes writes throw `error`. */
  protected failWrites(error: Error): void {
    this.#failure ??= error;
    this.writers.wake();
  }

  /** Makes writes throw `error`, and reads too once they have drained what arrived. */
  protected fail(error: Error): void {
    this.inbox.fail(error);
    this.failWrites(error);
  }

  #reading(): ByteSource {
    const { inbox } = this;
    const isAbandoned = (): boolean => this.#isClosed;
    return {
      label: inbox.label,
      queue: inbox.queue,
      get isClosed() {
        return inbox.isClosed;
      },
      get isAbandoned() {
        return isAbandoned();
      },
      isReady: () => inbox.isReady(),
      enter: () => this.wantBytes(),
      take: () => this.takeBytes(),
    };
  }
}
