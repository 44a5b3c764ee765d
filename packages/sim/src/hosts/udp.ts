import { type Address, type AsyncRuntime, NetError, type UdpOptions } from "@anyrt/core";
import { BaseUdpSocket, isMulticast, type UdpSetting } from "@anyrt/core/kit";
import type { SimNet } from "./net.js";

const BROADCAST = new Set(["255.255.255.255", "10.255.255.255"]);

/** A UDP socket on a simulated host. */
export class SimUdpSocket extends BaseUdpSocket {
  readonly #net: SimNet;
  readonly #unbind: () => void;
  readonly #groups = new Set<string>();

  constructor(net: SimNet, address: Address, options: UdpOptions, unbind: () => void) {
    super(address, options);
    this.#net = net;
    this.#unbind = unbind;
  }

  protected hasRoom(): boolean {
    return true;
  }

  protected async resolve(_rt: AsyncRuntime, host: string): Promise<string> {
    const ips = this.#net.network.lookUp(host);
    return ips.find((ip) => ip.includes(":") === this.address.host.includes(":")) ?? ips[0]!;
  }

  protected associate(peer: Address): Address {
    return peer;
  }

  protected transmit(bytes: Uint8Array, to: Address): undefined {
    const net = this.#net;
    const data = new Uint8Array(bytes);
    const from = { host: net.sourceIp(this.address.host, to.host), port: this.address.port };
    const isToMany = BROADCAST.has(to.host) || isMulticast(to.host);
    for (const target of this.#targets(to.host)) {
      net.network.link(net.name, target.name).carryDatagram(data.length, () => {
        const bound = target.udp.find(to);
        const receivers = isToMany
          ? bound.filter((socket) => socket.#accepts(to.host))
          : bound.slice(-1);
        for (const socket of receivers) socket.deliver({ data: data.slice(), from: { ...from } });
        if (receivers.length === 0 && !isToMany && this.peerAddress) this.#hearRefusal(target);
      });
    }
  }

  protected apply(setting: UdpSetting): void {
    if (setting.name !== "join" && setting.name !== "leave") return;
    const { name, group } = setting;
    if (this.#groups.has(group) === (name === "join")) {
      const [code, state] = name === "join" ? ["EADDRINUSE", "already"] : ["EADDRNOTAVAIL", "not"];
      throw new NetError(code, `The socket is ${state} a member of ${group}`);
    }
    if (name === "join") this.#groups.add(group);
    else this.#groups.delete(group);
  }

  protected release(): void {
    this.#unbind();
    this.#net.forget(this);
  }

  #accepts(ip: string): boolean {
    return BROADCAST.has(ip) || this.#groups.has(ip);
  }

  #targets(ip: string): SimNet[] {
    const net = this.#net;
    const { members } = net.network;
    if (BROADCAST.has(ip)) {
      if (!this.broadcast)
        throw new NetError("EACCES", "Call socket.setBroadcast(true) before a broadcast");
      return [...members.values()];
    }
    if (isMulticast(ip)) {
      return [...members.values()].filter((other) =>
        other === net ? this.multicastLoop : this.multicastTtl > 0,
      );
    }
    const target = net.network.route(net, ip);
    return target ? [target] : [];
  }

  #hearRefusal(target: SimNet): void {
    target.network.link(target.name, this.#net.name).carryDatagram(0, () => {
      this.fail(new NetError("ECONNREFUSED", "Nothing is bound to the peer's port"));
    });
  }
}
