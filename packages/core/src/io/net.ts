import type { Selectable } from "../kernel/wait/select.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber } from "../support/arguments.js";
import { CodedError } from "../support/errors.js";

/** A host name or IP address, and a port. */
export interface Address {
  /** A name, or an IPv4 or IPv6 address. */
  host: string;
  /** When listening or binding, 0 picks a free port. */
  port: number;
}

/** An ordered, reliable stream of bytes in both directions, such as a TCP connection. */
export interface ByteStream extends Disposable {
  /**
   * Waits for bytes, in chunks of any size; undefined means that the peer has ended its side.
   * Cancelling takes nothing.
   */
  read(rt: AsyncRuntime): Promise<Uint8Array | undefined>;
  /**
   * Like `read`, but gives what `parse` makes of the bytes, or of undefined at the end. They are only
   * lent until `parse` returns or first awaits, which can save a copy. Cancelling takes nothing.
   */
  readWith?<T>(
    rt: AsyncRuntime,
    parse: (bytes: Uint8Array | undefined) => T | PromiseLike<T>,
  ): Promise<T>;
  /**
   * Waits until the send buffer has room, then hands over all of `bytes`. The caller may reuse the
   * array afterwards. Cancelling writes nothing.
   */
  write(rt: AsyncRuntime, bytes: Uint8Array): Promise<void>;
  /**
   * Writes the bytes, or the text as UTF-8, or returns false where `write` would wait. It throws
   * what `write` would. Simulated streams have none, so that each of their writes is a step.
   */
  tryWrite?(data: Uint8Array | string): boolean;
  /** True if `write` also takes text, as UTF-8, which can save a copy. */
  readonly acceptsText?: boolean;
  /** Ends the writing side, after what was written. Reading goes on. */
  end(): void;
  /** Ends both sides, after what was written. Waits reject with `ClosedError`. */
  close(): void;
}

/** A connected stream socket. In a `select` it gives the next bytes, and `closed` at their end. */
export interface Connection<A = Address> extends ByteStream, Selectable<Uint8Array> {
  /** As for `ByteStream`. Cancelling takes nothing. */
  readWith<T>(
    rt: AsyncRuntime,
    parse: (bytes: Uint8Array | undefined) => T | PromiseLike<T>,
  ): Promise<T>;
  /** As for `ByteStream`, with text as UTF-8. Cancelling writes nothing. */
  write(rt: AsyncRuntime, data: Uint8Array | string): Promise<void>;
  /** This side's address. */
  readonly address: A;
  /** The other side's address. */
  readonly peerAddress: A;
}

/** Accepts connections. In a `select` it gives the next one. */
export interface Listener<A = Address> extends Disposable, Selectable<Connection<A>> {
  /** Where it listens, with the port that was picked. */
  readonly address: A;
  /** Waits for a connection. Cancelling leaves it for the next call. */
  accept(rt: AsyncRuntime): Promise<Connection<A>>;
  /** Stops listening, and drops connections that were not accepted. Accepted ones go on. */
  close(): void;
}

/** A datagram and its sender. */
export interface Datagram {
  /** The payload, which may be empty. */
  data: Uint8Array;
  /** Who sent it. */
  from: Address;
}

/** Options of `bindUdp`. */
export interface UdpOptions extends Address {
  /** How many datagrams may wait to be received. More are dropped and counted. Default: 1,024. */
  maxQueue?: number | undefined;
  /** Asks the system for a buffer of so many bytes. What overflows that is dropped uncounted. */
  receiveBufferSize?: number | undefined;
  /** Keeps a socket on "::" from also receiving IPv4. Default: false. */
  ipv6Only?: boolean | undefined;
  /** Lets several sockets bind the address, as receivers of a multicast group do. Default: false. */
  reuseAddress?: boolean | undefined;
}

/** A UDP socket. In a `select` it gives the next datagram. */
export interface UdpSocket extends Disposable, Selectable<Datagram> {
  /** Where it is bound, with the port that was picked. */
  readonly address: Address;
  /** The peer given to `connect`. */
  readonly peerAddress: Address | undefined;
  /** How many datagrams were dropped because the queue was full. */
  readonly dropped: number;
  /** Whether it was bound with `ipv6Only`. */
  readonly ipv6Only: boolean;
  /** A source for `select` that is ready when a receive would not wait. It takes nothing. */
  readonly readable: Selectable<void>;
  /** A source for `select` that is ready when a send would not wait. */
  readonly writable: Selectable<void>;

  /** Waits for room, and sends one datagram. Cancelling sends nothing. */
  sendTo(rt: AsyncRuntime, bytes: Uint8Array, to: Address): Promise<void>;
  /** Sends to an IP address, or returns false where `sendTo` would wait. */
  trySendTo(bytes: Uint8Array, to: Address): boolean;
  /** Waits for a datagram. Cancelling takes nothing. */
  recvFrom(rt: AsyncRuntime): Promise<Datagram>;
  /** The next datagram, or undefined where `recvFrom` would wait. */
  tryRecvFrom(): Datagram | undefined;
  /** Like `recvFrom`, but leaves the datagram queued. Cancelling changes nothing. */
  peekFrom(rt: AsyncRuntime): Promise<Datagram>;
  /** Like `tryRecvFrom`, but leaves the datagram queued. */
  tryPeekFrom(): Datagram | undefined;

  /** From now on, exchanges datagrams with `peer` alone. Cancelling leaves it as it was. */
  connect(rt: AsyncRuntime, peer: Address): Promise<void>;
  /** `sendTo` the connected peer. Cancelling sends nothing. */
  send(rt: AsyncRuntime, bytes: Uint8Array): Promise<void>;
  /** `trySendTo` the connected peer. */
  trySend(bytes: Uint8Array): boolean;
  /** `recvFrom` the connected peer. Cancelling takes nothing. */
  recv(rt: AsyncRuntime): Promise<Uint8Array>;
  /** `tryRecvFrom` the connected peer. */
  tryRecv(): Uint8Array | undefined;
  /** `peekFrom` the connected peer. Cancelling changes nothing. */
  peek(rt: AsyncRuntime): Promise<Uint8Array>;

  /** Whether it may send to a broadcast address. */
  readonly broadcast: boolean;
  /** Allows or forbids sending to a broadcast address. */
  setBroadcast(isAllowed: boolean): void;
  /** How many hops a datagram may make. */
  readonly ttl: number;
  /** Sets `ttl`, from 1 to 255. */
  setTtl(hops: number): void;
  /** How many hops a multicast datagram may make. */
  readonly multicastTtl: number;
  /** Sets `multicastTtl`, from 0 to 255. With 0, datagrams stay on this host. */
  setMulticastTtl(hops: number): void;
  /** Whether this host receives its own multicast datagrams. */
  readonly multicastLoop: boolean;
  /** Sets `multicastLoop`. */
  setMulticastLoop(isOn: boolean): void;
  /** Starts receiving a multicast group, on the interface with the given address if any. */
  joinMulticast(group: string, networkInterface?: string): void;
  /** Undoes `joinMulticast`. */
  leaveMulticast(group: string, networkInterface?: string): void;

  /** Returns and clears an error, such as a refusal, that the next send or receive would throw. */
  takeError(): NetError | undefined;
  /** Closes the socket. Waits reject with `ClosedError`. */
  close(): void;
}

/** A network: `nodeNet` for real sockets, `host.net` in the simulator. */
export interface Net {
  /** Starts listening for TCP connections. Cancelling leaves nothing bound. */
  listen(rt: AsyncRuntime, address: Address): Promise<Listener>;
  /** Opens a TCP connection. Cancelling leaves nothing open. */
  connect(rt: AsyncRuntime, address: Address): Promise<Connection>;
  /** Opens a UDP socket. Cancelling leaves nothing bound. */
  bindUdp(rt: AsyncRuntime, options: UdpOptions): Promise<UdpSocket>;
  /** The IP addresses of a host name. Cancelling ends the wait. */
  lookup(rt: AsyncRuntime, host: string): Promise<string[]>;
}

/** A network operation failed. */
export class NetError extends CodedError {
  static {
    this.identify("NetError");
  }
  /** The system's name for the cause, such as "ECONNREFUSED", "EADDRINUSE" or "EMSGSIZE". */
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message.includes(code) ? message : `${message} (${code})`, options);
    this.code = code;
  }
}

/** Throws unless `address` has a host and a port of at least `leastPort`. */
export function checkAddress(address: Address, leastPort: number, usage: string): void {
  if (typeof address?.host !== "string" || address.host === "") {
    throw badArgument("an address with a host", address?.host ?? address, usage);
  }
  const { port } = address;
  if (!Number.isInteger(port) || port < leastPort || port > 65_535) {
    throw badNumber(`a port from ${leastPort} to 65535`, port, usage);
  }
}

/** Throws unless `bytes` is a Uint8Array. */
export function checkBytes(bytes: Uint8Array, usage: string): void {
  if (!ArrayBuffer.isView(bytes) || bytes.BYTES_PER_ELEMENT !== 1) {
    throw badArgument("a Uint8Array", bytes, usage);
  }
}
