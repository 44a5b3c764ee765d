import { checkRuntime } from "../kernel/task/task.js";
import { type Source, tryTake, wait } from "../kernel/wait/operation.js";
import { readiness } from "../kernel/wait/readiness.js";
import type { Selectable } from "../kernel/wait/select.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber, checkCount, checkLimit } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { checkOptions, type OptionKinds } from "../support/options.js";
import { printAs } from "../support/print.js";
import { DatagramQueue } from "./datagram-queue.js";
import {
  type Address,
  checkAddress,
  checkBytes,
  type Datagram,
  NetError,
  type UdpOptions,
  type UdpSocket,
} from "./net.js";

const DEFAULT_MAX_QUEUE = 1024;
const MAX_PAYLOAD = { v4: 65_507, v6: 65_527 };

const OPTIONS: OptionKinds<UdpOptions> = {
  host: "value",
  port: "value",
  maxQueue: "value",
  receiveBufferSize: "value",
  ipv6Only: "flag",
  reuseAddress: "flag",
};

/** A change of a socket option, for a subclass to apply. */
export type UdpSetting =
  | { name: "broadcast" | "multicastLoop"; value: boolean }
  | { name: "ttl" | "multicastTtl"; value: number }
  | { name: "join" | "leave"; group: string; networkInterface: string | undefined };

/** Whether `ip` is the address of a multicast group. */
export function isMulticast(ip: string): boolean {
  return /^(?:2(?:2[4-9]|3\d)(?:\.\d{1,3}){3}$|ff[\da-f]{2}:)/i.test(ip);
}

/** Throws unless `options` are right for `bindUdp`. */
export function checkUdpOptions(rt: AsyncRuntime, options: UdpOptions): void {
  const usage = 'net.bindUdp(rt, { host: "127.0.0.1", port: 0 })';
  checkRuntime(rt, usage);
  checkOptions(options, OPTIONS, usage);
  checkAddress(options, 0, usage);
  checkLimit(
    options.maxQueue ?? DEFAULT_MAX_QUEUE,
    "net.bindUdp(rt, { ...address, maxQueue: 64 })",
  );
  checkCount(
    options.receiveBufferSize ?? 1,
    1,
    "net.bindUdp(rt, { ...address, receiveBufferSize: 2 ** 20 })",
  );
}

function isIp(host: string): boolean {
  return /^\d{1,3}(?:\.\d{1,3}){3}$|:/.test(host);
}

function isSame(a: Address, b: Address): boolean {
  return a.host === b.host && a.port === b.port;
}

/** All of a `UdpSocket` that real and simulated ones share. See that interface for the members. */
export abstract class BaseUdpSocket implements UdpSocket {
  static {
    printAs(this, ["address", "peerAddress", "dropped"], (socket) => ({
      isClosed: socket.#received.isClosed,
    }));
  }

  readonly ipv6Only: boolean;
  readonly readable: Selectable<void>;
  readonly writable: Selectable<void>;
  /** The subclass wakes this when `hasRoom` may have become true. */
  protected readonly senders = new WaitQueue();
  readonly #received: DatagramQueue;
  readonly #settings = { broadcast: false, multicastLoop: true, ttl: 64, multicastTtl: 1 };
  #peer: Address | undefined;
  #isConnecting = false;

  constructor(
    readonly address: Address,
    options: UdpOptions,
  ) {
    const received = new DatagramQueue(options.maxQueue ?? DEFAULT_MAX_QUEUE);
    this.#received = received;
    this.ipv6Only = options.ipv6Only ?? false;
    this.readable = { source: readiness(received) };
    this.writable = { source: this.#whenWritable(() => {}) };
  }

  /** Whether another datagram can be sent now. */
  protected abstract hasRoom(): boolean;
  /** The IP address to use for a host name. */
  protected abstract resolve(rt: AsyncRuntime, host: string): Promise<string>;
  /** Sends a copy of `bytes` to an IP address. The promise, if any, has the system's verdict. */
  protected abstract transmit(bytes: Uint8Array, to: Address): Promise<void> | undefined;
  /** Connects to an IP address, and returns it in the form that datagrams from there carry. */
  protected abstract associate(peer: Address): Promise<Address> | Address;
  /** Changes an option, or throws `NetError`. */
  protected abstract apply(setting: UdpSetting): void;
  /** Frees the port. Called once. */
  protected abstract release(): void;

  get source(): Source<Datagram> {
    return this.#received;
  }

  get peerAddress(): Address | undefined {
    return this.#peer;
  }

  get dropped(): number {
    return this.#received.dropped;
  }

  get broadcast(): boolean {
    return this.#settings.broadcast;
  }

  get ttl(): number {
    return this.#settings.ttl;
  }

  get multicastTtl(): number {
    return this.#settings.multicastTtl;
  }

  get multicastLoop(): boolean {
    return this.#settings.multicastLoop;
  }

  sendTo(rt: AsyncRuntime, bytes: Uint8Array, to: Address): Promise<void> {
    const usage = "socket.sendTo(rt, bytes, { host, port })";
    checkRuntime(rt, usage);
    checkBytes(bytes, usage);
    checkAddress(to, 1, usage);
    return this.#whenResolved(rt, to, (address) => this.#send(bytes, address));
  }

  trySendTo(bytes: Uint8Array, to: Address): boolean {
    const usage = 'socket.trySendTo(bytes, { host: "127.0.0.1", port })';
    checkBytes(bytes, usage);
    checkAddress(to, 1, usage);
    if (!isIp(to.host)) throw badArgument("an IP address, as a look-up would wait", to.host, usage);
    if (!this.writable.source.isReady()) return false;
    this.#send(bytes, to)?.catch((error: NetError) => this.fail(error));
    return true;
  }

  recvFrom(rt: AsyncRuntime): Promise<Datagram> {
    return wait(rt, this.#received);
  }

  tryRecvFrom(): Datagram | undefined {
    return tryTake(this.#received)?.value;
  }

  peekFrom(rt: AsyncRuntime): Promise<Datagram> {
    return this.#whenReadable(rt, "socket.peekFrom", () => this.#received.peek());
  }

  tryPeekFrom(): Datagram | undefined {
    return this.#received.isReady() ? this.#received.peek() : undefined;
  }

  connect(rt: AsyncRuntime, peer: Address): Promise<void> {
    const usage = "socket.connect(rt, { host, port })";
    checkRuntime(rt, usage);
    checkAddress(peer, 1, usage);
    return this.#whenResolved(rt, peer, async (address) => {
      this.#checkOpen();
      if (this.#peer || this.#isConnecting)
        throw new NetError("EISCONN", "The socket is already connected");
      this.#isConnecting = true;
      try {
        const connected = await this.associate(address);
        this.#peer = connected;
        this.#received.keepOnly(({ from }) => isSame(from, connected));
      } finally {
        this.#isConnecting = false;
      }
    });
  }

  send(rt: AsyncRuntime, bytes: Uint8Array): Promise<void> {
    checkRuntime(rt, "socket.send(rt, bytes)");
    return this.#peer ? this.sendTo(rt, bytes, this.#peer) : Promise.reject(this.#unconnected());
  }

  trySend(bytes: Uint8Array): boolean {
    if (!this.#peer) throw this.#unconnected();
    return this.trySendTo(bytes, this.#peer);
  }

  recv(rt: AsyncRuntime): Promise<Uint8Array> {
    return this.#whenReadable(rt, "socket.recv", () => this.#received.take().data);
  }

  tryRecv(): Uint8Array | undefined {
    return this.tryRecvFrom()?.data;
  }

  peek(rt: AsyncRuntime): Promise<Uint8Array> {
    return this.#whenReadable(rt, "socket.peek", () => this.#received.peek().data);
  }

  setBroadcast(isAllowed: boolean): void {
    this.#setFlag("broadcast", isAllowed, "socket.setBroadcast(true)");
  }

  setMulticastLoop(isOn: boolean): void {
    this.#setFlag("multicastLoop", isOn, "socket.setMulticastLoop(false)");
  }

  setTtl(hops: number): void {
    this.#setHops("ttl", hops, 1, "socket.setTtl(64)");
  }

  setMulticastTtl(hops: number): void {
    this.#setHops("multicastTtl", hops, 0, "socket.setMulticastTtl(1)");
  }

  joinMulticast(group: string, networkInterface?: string): void {
    this.#changeMembership("join", group, networkInterface);
  }

  leaveMulticast(group: string, networkInterface?: string): void {
    this.#changeMembership("leave", group, networkInterface);
  }

  takeError(): NetError | undefined {
    return this.#received.takeError();
  }

  close(): void {
    if (this.#received.hasEnded) return;
    this.release();
    this.#received.discard();
    this.senders.wake();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }

  /** For the subclass: a datagram has arrived. */
  protected deliver(datagram: Datagram): void {
    if (!this.#peer || isSame(datagram.from, this.#peer)) this.#received.push(datagram);
  }

  /** For the subclass: something went wrong that no call is waiting to hear of. */
  protected fail(error: NetError): void {
    this.#received.error = error;
    this.#received.queue.wake();
  }

  #send(bytes: Uint8Array, to: Address): Promise<void> | undefined {
    this.#checkOpen(bytes);
    this.#received.throwIfFailed();
    if (this.#peer && !isSame(to, this.#peer)) {
      throw new NetError("EISCONN", "A connected socket can send only to its peer");
    }
    const limit = to.host.includes(":") ? MAX_PAYLOAD.v6 : MAX_PAYLOAD.v4;
    if (bytes.length > limit) {
      throw new NetError(
        "EMSGSIZE",
        `A datagram holds at most ${limit} bytes, not ${bytes.length}`,
      );
    }
    if (to.host.includes(":") ? !this.address.host.includes(":") : this.ipv6Only) {
      throw new NetError(
        "EAFNOSUPPORT",
        `A socket on ${this.address.host} cannot reach ${to.host}`,
      );
    }
    return this.transmit(bytes, to);
  }

  /** Looks up `to`, waits for room, and then acts. Until then, cancelling leaves no trace. */
  async #whenResolved(
    rt: AsyncRuntime,
    to: Address,
    act: (address: Address) => Promise<void> | undefined,
  ): Promise<void> {
    const host = isIp(to.host) ? to.host : await this.resolve(rt, to.host);
    await wait(
      rt,
      this.#whenWritable(() => act({ host, port: to.port })),
    );
  }

  #whenWritable<T>(take: () => T): Source<T> {
    const received = this.#received;
    return {
      label: "socket.sendTo",
      queue: this.senders,
      get isClosed() {
        return received.hasEnded;
      },
      isReady: () => received.hasEnded || this.hasRoom(),
      take,
    };
  }

  #whenReadable<T>(rt: AsyncRuntime, label: string, take: () => T): Promise<T> {
    const received = this.#received;
    return wait(rt, { label, queue: received.queue, isReady: () => received.isReady(), take });
  }

  #setFlag(name: "broadcast" | "multicastLoop", value: boolean, usage: string): void {
    this.#checkOpen();
    if (typeof value !== "boolean") throw badArgument("true or false", value, usage);
    this.apply({ name, value });
    this.#settings[name] = value;
  }

  #setHops(name: "ttl" | "multicastTtl", value: number, least: number, usage: string): void {
    this.#checkOpen();
    if (!Number.isInteger(value) || value < least || value > 255) {
      throw badNumber(`a whole number from ${least} to 255`, value, usage);
    }
    this.apply({ name, value });
    this.#settings[name] = value;
  }

  #changeMembership(name: "join" | "leave", group: string, networkInterface?: string): void {
    this.#checkOpen();
    if (!isMulticast(group)) {
      throw badArgument("a multicast address", group, `socket.${name}Multicast("239.0.0.1")`);
    }
    this.apply({ name, group, networkInterface });
  }

  #checkOpen(unsent?: Uint8Array): void {
    if (this.#received.hasEnded) throw new ClosedError("The socket is closed", unsent);
  }

  #unconnected(): NetError {
    return new NetError("ENOTCONN", "Call socket.connect first, or use sendTo");
  }
}
