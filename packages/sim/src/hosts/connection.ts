import { type Address, type Connection, NetError } from "@anyrt/core";
import { BaseConnection } from "@anyrt/core/kit";
import type { Cargo, Link } from "./link.js";

/** A writer waits while this many of its bytes are unread. */
const WINDOW_BYTES = 256 * 1024;
const MAX_CHUNK_BYTES = 64 * 1024;

const encoder = new TextEncoder();
const scratch = new Uint8Array(4096);

/** `text` as UTF-8, in memory that the next call may reuse. Allocating is most of the cost. */
function encodeForCopying(text: string): Uint8Array {
  if (text.length * 3 > scratch.length) return encoder.encode(text);
  return scratch.subarray(0, encoder.encodeInto(text, scratch).written);
}

/** One end of a simulated TCP connection. Bytes keep their order, but not the borders of writes. */
export class SimConnection extends BaseConnection implements Connection {
  #peer!: SimConnection;
  readonly #link: Link;
  readonly #onGone: () => void;
  #lastArrival = 0;
  #unread = 0;
  #isGone = false;
  #hasReset = false;
  /** For a socket of Node's, which has no task to wait in: called when there is news. */
  watcher: (() => void) | undefined = undefined;

  /** `link` leads to the peer. `onGone` is called when this end needs no more care. */
  constructor(
    readonly address: Address,
    readonly peerAddress: Address,
    link: Link,
    onGone: (connection: SimConnection) => void,
  ) {
    super();
    this.#link = link;
    this.#onGone = onGone.bind(undefined, this);
  }

  /** Makes two ends each other's peer. */
  static join(a: SimConnection, b: SimConnection): void {
    a.#peer = b;
    b.#peer = a;
  }

  /** Sends something behind all that this end has sent so far. */
  sendSegment(what: string | Cargo, size: number, deliver: () => void): void {
    this.#lastArrival = this.#link.carrySegment(what, size, this.#lastArrival, deliver);
  }

  /** The way to the peer, and the way back. */
  get links(): readonly Link[] {
    return [this.#link, this.#peer.#link];
  }

  /** When the last thing that this end has sent is due at the peer. */
  get lastArrival(): number {
    return this.#lastArrival;
  }

  /** Whether the connection was reset, by either end. */
  get hasReset(): boolean {
    return this.#hasReset;
  }

  /** How many more bytes the peer will take before it reads some. */
  get room(): number {
    return WINDOW_BYTES - this.#unread;
  }

  /** What a read would find, if it would not wait. */
  get next(): "bytes" | "end" | "reset" | undefined {
    const { inbox } = this;
    if (inbox.items.length > 0) return "bytes";
    if (inbox.isClosed) return "end";
    return inbox.hasEnded ? "reset" : undefined;
  }

  /** Sends a copy of `bytes`, in pieces of random size if `mayCut`. The first is named `what`. */
  send(bytes: Uint8Array, mayCut: boolean, what: string | Cargo = "data"): void {
    const { rng } = this.#link;
    this.#unread += bytes.length;
    for (let start = 0; start < bytes.length;) {
      const most = Math.min(bytes.length - start, MAX_CHUNK_BYTES);
      const size = mayCut && rng.bool(0.3) ? rng.int(1, most + 1) : most;
      const part = bytes.subarray(start, start + size);
      // Node copies what it reads, so its sockets can be sent a slice of its fast, shared pool.
      const chunk = this.#peer.watcher ? Buffer.from(part) : new Uint8Array(part);
      this.sendSegment(start === 0 ? what : "data", size, () => this.#peer.#receive(chunk));
      start += size;
    }
  }

  /** Ends the connection abruptly, as a crash does. The peer hears once the link lets it. */
  reset(): void {
    if (this.#hasReset) return;
    this.#break();
    this.sendSegment("reset", 0, () => this.#peer.#break());
  }

  protected hasRoom(): boolean {
    return this.room > 0;
  }

  protected transmit(data: Uint8Array | string): void {
    this.send(typeof data === "string" ? encodeForCopying(data) : data, true);
  }

  /** Takes some of the bytes that have arrived. There must be some. */
  takeBytes(): Uint8Array {
    const { items } = this.inbox;
    let bytes = this.inbox.take();
    while (
      items.length > 0 &&
      bytes.length + items.at(0).length <= MAX_CHUNK_BYTES &&
      this.#link.rng.bool()
    ) {
      const size = bytes.length + items.at(0).length;
      const joined = this.watcher ? Buffer.allocUnsafe(size) : new Uint8Array(size);
      joined.set(bytes);
      joined.set(items.shift(), bytes.length);
      bytes = joined;
    }
    this.#peer.#unread -= bytes.length;
    this.#peer.writers.wake();
    this.#peer.watcher?.();
    return bytes;
  }

  protected finishWriting(): void {
    if (!this.#hasReset) this.sendSegment("end", 0, () => this.#peer.#receiveEnd());
  }

  protected release(): void {
    this.#isGone = true;
    this.#onGone();
    // As in TCP, closing with bytes unread tells the writer that they were thrown away.
    if (this.#peer.#unread > 0) this.reset();
  }

  #receive(chunk: Uint8Array): void {
    if (this.#isGone) this.reset();
    else this.inbox.push(chunk);
    this.watcher?.();
  }

  #receiveEnd(): void {
    this.inbox.end();
    this.watcher?.();
  }

  #break(): void {
    this.#hasReset = true;
    this.#isGone = true;
    this.#onGone();
    this.fail(new NetError("ECONNRESET", "The connection was reset"));
    this.watcher?.();
  }
}
