import { type Address, NetError } from "@anyrt/core";
import type { SimConnection } from "../../hosts/connection.js";
import { Dial } from "../../hosts/dial.js";
import type { Cargo } from "../../hosts/link.js";
import type { Caller } from "../../world/callback.js";
import { addAdvice } from "../internals/status.js";
import { type Done, StreamHandle } from "../internals/stream-handle.js";
import type { Tenant } from "../internals/tenant.js";
import { freeFetchParser } from "../internals/undici.js";
import { KeepAlive, type Probing } from "./keep-alive.js";
import type { Site } from "./site.js";
import { findSocket } from "./socket-files.js";
import { asIpv6, withoutMapping } from "./addresses.js";

/** A write that waits for the peer to make room. */
interface Backlog {
  bytes: Uint8Array;
  readonly done: Done;
}

/** One of Node's stream sockets on a simulated host. Each thing that it hears is a step. */
export class TcpHandle extends StreamHandle implements Tenant {
  /** What the next write means, if a report is being prepared. */
  cargo: Cargo | undefined = undefined;
  protected ends: { address: Address; peerAddress: Address } | undefined = undefined;
  readonly #caller: Caller;
  #connection: SimConnection | undefined;
  #local: Address | undefined;
  #attempt: Dial | undefined;
  #backlog: Backlog | undefined;
  #onShutDown: Done | undefined;
  #probing: Probing | undefined;
  #keepAlive: KeepAlive | undefined;
  /** What the program is told when the connection has broken. */
  #breakCode = "ECONNRESET";
  #isReading = false;
  #isPolling = false;
  #hasEnded = false;
  /** Whether the program has heard of the peer's end, or of a reset. */
  #hasHeardEnd = false;
  #isClosed = false;

  constructor(readonly site: Site) {
    super();
    this.#caller = site.scene.caller();
    site.admit(this);
  }

  get writeQueueSize(): number {
    return this.#backlog?.bytes.length ?? 0;
  }

  /** The address at the other end, once there is one. */
  get peerAddress(): Address | undefined {
    return this.#connection?.peerAddress;
  }

  /** Takes over an open connection. A socket of IPv6 sees addresses of IPv4 in its own form. */
  attach(connection: SimConnection, isV6: boolean): void {
    const { address, peerAddress } = connection;
    this.#connection = connection;
    this.#attempt = undefined;
    connection.watcher = () => this.#poll();
    if (address.port === 0) return;
    this.setProbing(this.#probing);
    this.ends = isV6
      ? { address: asIpv6(address), peerAddress: asIpv6(peerAddress) }
      : { address, peerAddress };
  }

  close(onClosed?: () => void): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#attempt?.giveUp();
    this.#keepAlive?.stop();
    // As on Linux, bytes that were never read make it a reset, with no end before it.
    if (this.#connection?.next === "bytes") this.#connection.reset();
    this.#connection?.close();
    this.site.afterClosing("socket.close", this.#caller, () => {
      this.site.dismiss(this);
      this.#finishWriting("ECANCELED");
      onClosed?.();
    });
  }

  reset(onClosed: () => void): void {
    this.#connection?.reset();
    this.close(onClosed);
  }

  evict(): void {
    this.#isClosed = true;
    this.#keepAlive?.stop();
    if (this.socket) freeFetchParser(this.socket);
  }

  protected bindTo({ host, port }: Address): void {
    this.#local = { host: this.site.net.ownIp(host), port };
    if (this.site.net.tcp.find(this.#local).length > 0) throw new NetError("EADDRINUSE", host);
    this.ends = { address: this.#local, peerAddress: this.#local };
  }

  protected dial(target: Address | string, done: Done): void {
    if (this.#attempt) throw new NetError("EALREADY", "The socket is connecting");
    if (this.#connection) throw new NetError("EISCONN", "The socket is connected");
    const isV6 = typeof target !== "string" && target.host.includes(":");
    const finish = (code: string | undefined, connection?: SimConnection): void =>
      this.#io("socket.connect", () => {
        if (this.#isClosed) return;
        if (!code) this.attach(connection!, isV6);
        done(code);
        this.#poll();
      });
    const answer = (error: NetError | undefined, end: SimConnection): void =>
      finish(error?.code, end);

    const { net } = this.site;
    try {
      this.#attempt =
        typeof target === "string"
          ? Dial.toPath(net, findSocket(this.site.files, target, net.paths), answer)
          : Dial.toPort(net, withoutMapping(target), this.#local, answer);
    } catch (error) {
      if (!(error instanceof NetError)) throw error;
      const isUnknown = ["ENOENT", "EHOSTUNREACH"].includes(error.code);
      if (isUnknown) this.#explainFailure(target);
      else if (typeof target !== "string") throw error;
      finish(error.code);
    }
  }

  protected setProbing(probing: Probing | undefined): void {
    const connection = this.#connection;
    this.#probing = probing;
    this.#keepAlive?.stop();
    if (!probing || !connection || this.#isClosed) return;
    this.#keepAlive = new KeepAlive(this.site.scene.world, connection, probing, () => {
      if (connection.hasReset) return;
      this.#breakCode = "ETIMEDOUT";
      connection.reset();
    });
  }

  protected setReading(isReading: boolean): void {
    this.#isReading = isReading;
    this.#poll();
  }

  protected send(bytes: Uint8Array, done: Done): boolean {
    const connection = this.#connection;
    if (!this.site.maySend()) return true;
    if (!connection || this.#isClosed) throw new NetError("EBADF", "The socket is not open");
    if (connection.hasReset || this.#hasEnded)
      throw new NetError(this.#writeError(), "It has ended");
    const rest = this.#transmit(bytes);
    if (rest.length > 0) this.#backlog = { bytes: rest, done };
    return rest.length === 0;
  }

  protected endWriting(done: Done): void {
    if (!this.#connection || this.#hasEnded) throw new NetError("ENOTCONN", "It is not open");
    this.#hasEnded = true;
    this.#onShutDown = done;
    this.#poll();
  }

  #io(label: string, callback: () => void): void {
    this.site.scene.io(label, callback, { caller: this.#caller });
  }

  #explainFailure(target: Address | string): void {
    const { site } = this;
    const advice =
      typeof target === "string"
        ? site.explainUnknownPath(target)
        : site.explainUnknown(target.host);
    this.socket?.prependOnceListener("connectionAttemptFailed", (...details: unknown[]) =>
      addAdvice(details.at(-1) as Error, advice),
    );
  }

  /** Sends as much as there is room for, and returns the rest. */
  #transmit(bytes: Uint8Array): Uint8Array {
    const connection = this.#connection!;
    const count = Math.min(bytes.length, Math.max(0, connection.room));
    // TLS hides where its records are cut, and their lengths vary with its real random numbers.
    connection.send(bytes.subarray(0, count), !this.tlsLayer, this.cargo);
    this.cargo = undefined;
    return bytes.subarray(count);
  }

  /** Linux reports a reset once, and a broken pipe from then on. */
  #writeError(): string {
    const isNews = this.#connection!.next === "reset" && !this.#hasHeardEnd;
    return isNews ? this.#breakCode : "EPIPE";
  }

  get #canRead(): boolean {
    return this.#isReading && !this.#hasHeardEnd && this.#connection!.next !== undefined;
  }

  get #canWrite(): boolean {
    const connection = this.#connection!;
    if (this.#backlog) return connection.room > 0 || connection.hasReset;
    return this.#onShutDown !== undefined;
  }

  /** Makes a step ready if there is something to tell the program. */
  #poll(): void {
    if (this.#isPolling || this.#isClosed || !this.#connection) return;
    const canWrite = this.#canWrite;
    if (!canWrite && !this.#canRead) return;
    this.#isPolling = true;
    this.#io(canWrite ? "socket.write" : "socket.read", () => {
      try {
        if (this.#isClosed) return;
        if (canWrite) this.#write();
        else if (this.#canRead) this.#read();
      } finally {
        this.#isPolling = false;
        this.#poll();
      }
    });
  }

  #read(): void {
    const connection = this.#connection!;
    const { next } = connection;
    if (this.#keepAlive) this.#keepAlive.heardAt = this.site.scene.world.time;
    if (next === "bytes") return this.deliver(connection.takeBytes());
    this.#hasHeardEnd = true;
    if (next === "end") this.emitEOF();
    else this.failRead(this.#breakCode);
  }

  #write(): void {
    const connection = this.#connection!;
    const backlog = this.#backlog;
    if (backlog && connection.hasReset) return this.#finishWriting(this.#writeError());
    if (backlog) backlog.bytes = this.#transmit(backlog.bytes);
    if (backlog?.bytes.length) return;
    if (this.#onShutDown) connection.end();
    this.#finishWriting(undefined);
  }

  #finishWriting(code: string | undefined): void {
    const [backlog, onShutDown] = [this.#backlog, this.#onShutDown];
    this.#backlog = undefined;
    this.#onShutDown = undefined;
    backlog?.done(code);
    onShutDown?.(code);
  }
}
