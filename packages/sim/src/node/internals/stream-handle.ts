// A real `net.Socket` does its I/O through a native handle. This one is built on `JSStream`, a
// native stream that calls back into JavaScript, so TLS, HTTP/2 and the HTTP parser, which read
// handles natively, work on it unchanged.

import type { Socket } from "node:net";
import type { Address } from "@anyrt/core";
import type { Probing } from "../network/keep-alive.js";
import { expectMembers, internalBinding } from "./builtin.js";
import { afterNativeCode, readNatively } from "./native-reads.js";
import { ownerOf } from "./owner.js";
import { attempt, fillAddress, statusOf } from "./status.js";

/** Ends an operation, with the code of its error if it has failed. */
export type Done = (code?: string) => void;

interface Request {
  writeStatus?: null;
  oncomplete?: (status: number, ...rest: unknown[]) => void;
}

interface Reader {
  onread?: () => void;
}

interface NativeStream extends Reader {
  readBuffer(bytes: Uint8Array): void;
  emitEOF(): void;
  getAsyncId(): number;
  finishWrite(request: Request, status: number): void;
  finishShutdown(request: Request, status: number): void;
}

const { JSStream } = internalBinding<{ JSStream: new () => NativeStream }>("js_stream", [
  "JSStream",
]);
expectMembers("JSStream", JSStream.prototype, [
  "readBuffer",
  "emitEOF",
  "finishWrite",
  "finishShutdown",
]);

const SLOTS = ["kReadBytesOrError", "kBytesWritten", "kLastWriteWasAsync"] as const;
const { streamBaseState, ...slots } = internalBinding<
  Record<(typeof SLOTS)[number], number> & { streamBaseState: Int32Array; kLastWriteErr?: number }
>("stream_wrap", ["streamBaseState", ...SLOTS]);

type Writev = Array<Uint8Array | string>;

/** The chunks of a `writev`, each followed by its encoding unless all are buffers, as one. */
function join(chunks: Writev, areBuffers: boolean): Uint8Array {
  if (areBuffers) return Buffer.concat(chunks as Uint8Array[]);
  let room = 0;
  for (let i = 0; i < chunks.length; i += 2) {
    room += Buffer.byteLength(chunks[i]!, chunks[i + 1] as BufferEncoding);
  }
  const bytes = Buffer.allocUnsafe(room);
  let length = 0;
  for (let i = 0; i < chunks.length; i += 2) {
    const chunk = chunks[i]!;
    if (typeof chunk === "string") {
      length += bytes.write(chunk, length, chunks[i + 1] as BufferEncoding);
    } else {
      bytes.set(chunk, length);
      length += chunk.length;
    }
  }
  // Malformed hex or base64 gives fewer bytes than its length promises.
  return length === room ? bytes : bytes.subarray(0, length);
}

/** Node's side of a stream socket. A subclass moves the bytes. Its methods may throw `NetError`. */
export abstract class StreamHandle extends JSStream {
  /** Handles that another copy of this package made count too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof JSStream && "tlsLayer" in value;
  }

  /** The TLS layer that reads this handle, if there is one. */
  tlsLayer: Reader | undefined = undefined;
  /** Whether an HTTP/2 session reads this handle, with or without TLS. */
  hasSession = false;
  #bytesWritten = 0;

  /** How many bytes wait for room. */
  abstract readonly writeQueueSize: number;
  abstract close(onClosed?: () => void): void;
  abstract reset(onClosed: () => void): void;
  protected abstract readonly ends: { address: Address; peerAddress: Address } | undefined;
  protected abstract bindTo(address: Address): void;
  protected abstract dial(target: Address | string, done: Done): void;
  protected abstract setProbing(probing: Probing | undefined): void;
  protected abstract setReading(isReading: boolean): void;
  /** True means that all was sent at once. Otherwise `done` is called later. */
  protected abstract send(bytes: Uint8Array, done: Done): boolean;
  protected abstract endWriting(done: Done): void;

  /** The socket that the program holds. */
  get socket(): Socket | undefined {
    return ownerOf((this.tlsLayer as object | undefined) ?? this);
  }

  /** Hands bytes to whatever reads the handle. */
  protected deliver(bytes: Uint8Array): void {
    if (!this.tlsLayer && !this.hasSession) return this.readBuffer(bytes);
    readNatively(this.getAsyncId(), () => this.readBuffer(bytes));
  }

  /** Makes the socket fail as it does when a read fails. */
  protected failRead(code: string): void {
    streamBaseState[slots.kReadBytesOrError] = statusOf(code);
    (this.tlsLayer ?? this).onread?.();
  }

  // Node's JavaScript calls what follows.

  get bytesWritten(): number {
    return this.#bytesWritten;
  }

  bind(host: string, port = 0): number {
    return attempt(() => this.bindTo({ host, port }));
  }

  bind6(host: string, port?: number): number {
    return this.bind(host, port);
  }

  connect(request: Request, hostOrPath: string, port?: number): number {
    const target = port === undefined ? hostOrPath : { host: hostOrPath, port };
    const done: Done = (code) => request.oncomplete?.(statusOf(code), this, request, !code, !code);
    return attempt(() => this.dial(target, done));
  }

  connect6(request: Request, host: string, port: number): number {
    return this.connect(request, host, port);
  }

  getsockname(out: object): number {
    return this.ends ? fillAddress(out, this.ends.address) : statusOf("ENOTCONN");
  }

  getpeername(out: object): number {
    return this.ends ? fillAddress(out, this.ends.peerAddress) : statusOf("ENOTCONN");
  }

  /** The defaults are those of Linux for the delay, and of libuv for the rest. */
  setKeepAlive(isOn: boolean, delay?: number, interval?: number, count?: number): number {
    const probing = { delay: delay || 7200, interval: interval || 1, count: count || 10 };
    this.setProbing(isOn ? probing : undefined);
    return 0;
  }

  readStart(): number {
    this.setReading(true);
    return 0;
  }

  readStop(): number {
    this.setReading(false);
    return 0;
  }

  shutdown(request: Request): number {
    return attempt(() => this.endWriting((code) => request.oncomplete?.(statusOf(code))));
  }

  /** Newer versions of Node give no request, and expect one back from a write that has to wait. */
  writeBuffer(given: Request | null, bytes: Uint8Array): number | Request {
    const request: Request = given ?? { writeStatus: null };
    let isSent = true;
    const status = attempt(() => {
      isSent = this.send(bytes, (code) => request.oncomplete?.(statusOf(code)));
      this.#bytesWritten += bytes.length;
    });
    streamBaseState[slots.kBytesWritten] = bytes.length;
    streamBaseState[slots.kLastWriteWasAsync] = isSent ? 0 : 1;
    if (given || isSent) return status;
    streamBaseState[slots.kLastWriteErr!] = 0;
    return request;
  }

  writev(request: Request | null, chunks: Writev, areBuffers: boolean): number | Request {
    return this.writeBuffer(request, join(chunks, areBuffers));
  }

  writeUtf8String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text));
  }

  writeLatin1String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text, "latin1"));
  }

  writeAsciiString(request: Request | null, text: string): number | Request {
    return this.writeLatin1String(request, text);
  }

  writeUcs2String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text, "ucs2"));
  }

  // Node's native layers call what follows.

  isClosing(): boolean {
    return false;
  }

  onreadstart(): number {
    return this.readStart();
  }

  onreadstop(): number {
    return this.readStop();
  }

  onshutdown(request: Request): number {
    return attempt(() => this.endWriting((code) => this.finishShutdown(request, statusOf(code))));
  }

  onwrite(request: Request, buffers: Uint8Array[]): number {
    const bytes = buffers.length === 1 ? buffers[0]! : Buffer.concat(buffers);
    const done: Done = (code) => this.finishWrite(request, statusOf(code));
    return attempt(() => {
      // A native caller must not hear of the end before this call has returned.
      if (this.send(bytes, done)) afterNativeCode(done);
      this.#bytesWritten += bytes.length;
    });
  }
}

// These change nothing in a simulated network, but programs call them on the handle too.
for (const name of ["setNoDelay", "setBlocking", "ref", "unref"]) {
  Reflect.set(StreamHandle.prototype, name, () => 0);
}
