import type { Socket } from "node:dgram";
import type { Address, Datagram } from "@anyrt/core";
import { builtins } from "../../platform/platform.js";
import { internalBinding, internalModule } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import { OWNER } from "./owner.js";
import type { Place } from "./server-handle.js";
import { guardHandles } from "./sockets.js";
import { attempt, fillAddress, statusOf } from "./status.js";

/** A socket option that matters in a simulated network. */
export type DatagramSetting =
  | { name: "broadcast" | "multicastLoop"; isOn: boolean }
  | { name: "ttl" | "multicastTtl"; hops: number }
  | { name: "join" | "leave"; group: string };

const { UDP, constants } = internalBinding<{
  UDP: { prototype: object };
  constants: Record<string, number>;
}>("udp_wrap", ["UDP", "constants"]);
const { kStateSymbol } = internalModule<{ kStateSymbol: symbol }>("internal/dgram", [
  "kStateSymbol",
]);
/** libuv's flag for `reuseAddr`. */
const REUSE_ADDRESS = 4;
/** Linux's default. */
const BUFFER_BYTES = 212_992;

/** Node's side of a UDP socket. A subclass moves the datagrams. Its methods may throw `NetError`. */
export abstract class DatagramHandle {
  /** Node sets it. */
  declare onmessage: (size: number, handle: object, data?: Buffer, from?: object) => void;
  private readonly bufferSizes = { receive: BUFFER_BYTES, send: BUFFER_BYTES };

  abstract close(): void;
  protected abstract readonly address: Address | undefined;
  protected abstract readonly peerAddress: Address | undefined;
  protected abstract bindTo(place: Exclude<Place, string>): void;
  protected abstract setPeer(peer: Address | undefined): void;
  protected abstract setReading(isReading: boolean): void;
  protected abstract transmit(bytes: Uint8Array, to: Address | undefined): void;
  protected abstract apply(setting: DatagramSetting): void;

  /** Hands a datagram to the socket. */
  protected deliver({ data, from }: Datagram): void {
    const sender = {};
    fillAddress(sender, from);
    this.onmessage(
      data.length,
      this,
      Buffer.from(data.buffer, data.byteOffset, data.length),
      sender,
    );
  }

  protected failRead(code: string): void {
    this.onmessage(statusOf(code), this);
  }

  // Node calls what follows.

  bind(host: string, port: number, flags: number): number {
    const ipv6Only = (flags & constants.UV_UDP_IPV6ONLY!) !== 0;
    const isShared = (flags & (REUSE_ADDRESS | (constants.UV_UDP_REUSEPORT ?? 0))) !== 0;
    return attempt(() => this.bindTo({ host, port: Number(port), ipv6Only, isShared }));
  }

  connect(host: string, port: number): number {
    return attempt(() => this.setPeer({ host, port }));
  }

  disconnect(): number {
    return attempt(() => this.setPeer(undefined));
  }

  /** A result above 0 tells Node that one byte less was sent at once. */
  send(_request: object, list: Uint8Array[], _count: number, port: unknown, host: string): number {
    const bytes = Buffer.concat(list);
    const to = typeof port === "number" ? { host, port } : undefined;
    return attempt(() => this.transmit(bytes, to)) || bytes.length + 1;
  }

  recvStart(): void {
    this.setReading(true);
  }

  recvStop(): void {
    this.setReading(false);
  }

  getsockname(out: object): number {
    return this.address ? fillAddress(out, this.address) : statusOf("EBADF");
  }

  getpeername(out: object): number {
    return this.peerAddress ? fillAddress(out, this.peerAddress) : statusOf("ENOTCONN");
  }

  setBroadcast(flag: number): number {
    return attempt(() => this.apply({ name: "broadcast", isOn: flag === 1 }));
  }

  setMulticastLoopback(flag: number): number {
    return attempt(() => this.apply({ name: "multicastLoop", isOn: flag === 1 }));
  }

  setTTL(hops: number): number {
    if (!(hops >= 1 && hops <= 255)) return statusOf("EINVAL");
    return attempt(() => this.apply({ name: "ttl", hops: Math.trunc(hops) }));
  }

  setMulticastTTL(hops: number): number {
    if (!(hops >= 0 && hops <= 255)) return statusOf("EINVAL");
    return attempt(() => this.apply({ name: "multicastTtl", hops: Math.trunc(hops) }));
  }

  addMembership(group: string): number {
    return attempt(() => this.apply({ name: "join", group }));
  }

  dropMembership(group: string): number {
    return attempt(() => this.apply({ name: "leave", group }));
  }

  addSourceSpecificMembership(): number {
    return statusOf("ENOSYS");
  }

  dropSourceSpecificMembership(): number {
    return statusOf("ENOSYS");
  }

  open(): number {
    return statusOf("ENOSYS");
  }

  setMulticastInterface(): number {
    return 0;
  }

  /** A size of 0 only asks. Linux doubles any other. */
  bufferSize(size: number, isReceive: boolean): number {
    const which = isReceive ? "receive" : "send";
    if (size > 0) this.bufferSizes[which] = 2 * size;
    return this.bufferSizes[which];
  }

  getSendQueueSize(): number {
    return 0;
  }

  getSendQueueCount(): number {
    return 0;
  }

  ref(): void {}

  unref(): void {}
}

/** What the simulation does for the code that runs now. */
export interface DatagramMaker {
  makeDatagrams(isV6: boolean): DatagramHandle;
  refuse(what: string): Error;
}

/** Gives UDP sockets the handles that `hooks.current` makes, while it gives a maker. */
export function interceptDatagrams(hooks: Hooks<DatagramMaker>): void {
  const swapHandle = (socket: Socket): void => {
    const maker = hooks.current();
    type State = { handle: { lookup: unknown; fd: number; close(): void } | null };
    const state = Reflect.get(socket, kStateSymbol) as State;
    const real = state.handle;
    // Only a real handle that is not yet bound has a descriptor below 0.
    if (!maker || !real || !(real.fd < 0)) return;
    const handle = maker.makeDatagrams(Reflect.get(socket, "type") === "udp6");
    Object.assign(state, {
      handle: Object.assign(handle, { lookup: real.lookup, [OWNER]: socket }),
    });
    real.close();
  };

  const load = builtins("node: true");
  const channel = load("node:diagnostics_channel").channel("udp.socket");
  const onSocket = (message: unknown): void => swapHandle((message as { socket: Socket }).socket);
  channel.subscribe(onSocket);
  hooks.patches.onUndo(() => channel.unsubscribe(onSocket));
  // A module may make its socket as it loads, and first use it in a simulation.
  hooks.replace<Socket>("dgram.Socket", load("node:dgram").Socket.prototype, "bind", (real) => {
    return function (...parameters) {
      swapHandle(this);
      return real.apply(this, parameters);
    };
  });
  const methods = ["bind", "bind6", "connect", "connect6", "send", "send6", "addMembership"];
  guardHandles(hooks, "UDP", UDP.prototype, methods);
}
