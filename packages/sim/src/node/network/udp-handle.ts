import { type Address, type Datagram, NetError } from "@anyrt/core";
import { isMulticast } from "@anyrt/core/kit";
import type { Claim } from "../../hosts/ports.js";
import { SimUdpSocket } from "../../hosts/udp.js";
import type { Caller } from "../../world/callback.js";
import { DatagramHandle, type DatagramSetting } from "../internals/datagram-handle.js";
import type { Site } from "./site.js";
import { asIpv6, withoutMapping } from "./addresses.js";

/** A simulated socket that calls back when there is news, and can disconnect as Node's can. */
class WatchedSocket extends SimUdpSocket {
  peer: Address | undefined = undefined;
  watcher: (() => void) | undefined = undefined;

  override get peerAddress(): Address | undefined {
    return this.peer;
  }

  protected override deliver(datagram: Datagram): void {
    const { host, port } = this.peer ?? datagram.from;
    if (host !== datagram.from.host || port !== datagram.from.port) return;
    super.deliver(datagram);
    this.watcher?.();
  }

  protected override fail(error: NetError): void {
    super.fail(error);
    this.watcher?.();
  }
}

/** One of Node's UDP sockets on a simulated host. Each datagram that it receives is a step. */
export class UdpHandle extends DatagramHandle {
  readonly #site: Site;
  readonly #caller: Caller;
  readonly #isV6: boolean;
  #socket: WatchedSocket | undefined;
  #isReading = false;
  #isPolling = false;

  constructor(site: Site, isV6: boolean) {
    super();
    this.#site = site;
    this.#caller = site.scene.caller();
    this.#isV6 = isV6;
  }

  close(): void {
    this.#isReading = false;
    this.#socket?.close();
  }

  protected get address(): Address | undefined {
    return this.#socket?.address;
  }

  protected get peerAddress(): Address | undefined {
    const peer = this.#socket?.peer;
    return peer && this.#inOwnForm(peer);
  }

  protected bindTo(claim: Claim): void {
    if (this.#socket) throw new NetError("EINVAL", "The socket is bound");
    const { net } = this.#site;
    const options = { host: claim.host, port: claim.port, ipv6Only: claim.ipv6Only };
    this.#socket = net.bindUdpWith(claim, (bound, unbind) => {
      return new WatchedSocket(net, bound, options, unbind);
    });
    this.#socket.watcher = () => this.#poll();
  }

  protected setPeer(peer: Address | undefined): void {
    this.#bound.peer = peer && withoutMapping(peer);
  }

  protected setReading(isReading: boolean): void {
    this.#isReading = isReading;
    this.#poll();
  }

  protected transmit(bytes: Uint8Array, given: Address | undefined): void {
    const site = this.#site;
    if (!site.maySend()) return;
    const to = given ? withoutMapping(given) : this.#bound.peer!;
    const isToMany = isMulticast(to.host) || to.host.endsWith(".255.255.255");
    if (!isToMany && !site.net.network.route(site.net, to.host)) {
      throw new NetError("EHOSTUNREACH", site.explainUnknown(to.host));
    }
    this.#bound.trySendTo(bytes, to);
  }

  protected apply(setting: DatagramSetting): void {
    if ("group" in setting && !isMulticast(setting.group))
      throw new NetError("EINVAL", setting.group);
    if (setting.name === "join" && !this.#socket) {
      this.bindTo({
        host: this.#isV6 ? "::" : "0.0.0.0",
        port: 0,
        ipv6Only: false,
        isShared: true,
      });
    }
    const socket = this.#bound;
    switch (setting.name) {
      case "broadcast":
        return socket.setBroadcast(setting.isOn);
      case "multicastLoop":
        return socket.setMulticastLoop(setting.isOn);
      case "ttl":
        return socket.setTtl(setting.hops);
      case "multicastTtl":
        return socket.setMulticastTtl(setting.hops);
      case "join":
        return socket.joinMulticast(setting.group);
      case "leave":
        return socket.leaveMulticast(setting.group);
    }
  }

  get #bound(): WatchedSocket {
    if (this.#socket === undefined) throw new NetError("EBADF", "The socket is not bound");
    return this.#socket;
  }

  #inOwnForm(address: Address): Address {
    return this.#isV6 ? asIpv6(address) : address;
  }

  #poll(): void {
    if (this.#isPolling || !this.#isReading || !this.#socket?.source.isReady()) return;
    this.#isPolling = true;
    const step = (): void => {
      try {
        if (this.#isReading) this.#read();
      } finally {
        this.#isPolling = false;
        this.#poll();
      }
    };
    this.#site.scene.io("socket.message", step, { caller: this.#caller });
  }

  #read(): void {
    const error = this.#bound.takeError();
    if (error) return this.failRead(error.code);
    const datagram = this.#bound.tryRecvFrom();
    if (datagram) this.deliver({ data: datagram.data, from: this.#inOwnForm(datagram.from) });
  }
}
