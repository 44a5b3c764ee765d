import {
  type Address,
  type AsyncRuntime,
  type Connection,
  type Listener,
  type Net,
  NetError,
  type UdpOptions,
  type UdpSocket,
  wait,
  WaitQueue,
} from "@anyrt/core";
import {
  BaseListener,
  checkAddress,
  checkRuntime,
  checkUdpOptions,
  Inbox,
  isMulticast,
} from "@anyrt/core/kit";
import { SimConnection } from "./connection.js";
import { isLoopback, type Network } from "./network.js";
import { Ports } from "./ports.js";
import { SimUdpSocket } from "./udp.js";

/** How long Linux goes on trying to connect. */
const CONNECT_TIMEOUT_MS = 127_000;

/** Does `take` as a wait, so that it is a scheduling point and a cancelled task does nothing. */
function asWait<T>(rt: AsyncRuntime, label: string, take: () => T): Promise<T> {
  return wait(rt, { label, queue: new WaitQueue(), isReady: () => true, take });
}

/** One host's sockets. See `Net` for the members. */
export class SimNet implements Net {
  readonly ips: readonly [v4: string, v6: string];
  readonly udp = new Ports<SimUdpSocket>();
  private readonly tcp = new Ports<BaseListener<Address>>();
  private readonly connections = new Set<SimConnection>();
  private readonly sockets = new Set<{ close(): void }>();
  isUp = true;

  constructor(
    readonly network: Network,
    readonly name: string,
  ) {
    this.ips = network.join(name, this);
    // Like those of `nodeNet`, they work when destructured.
    this.lookup = this.lookup.bind(this);
    this.listen = this.listen.bind(this);
    this.bindUdp = this.bindUdp.bind(this);
    this.connect = this.connect.bind(this);
  }

  lookup(rt: AsyncRuntime, host: string): Promise<string[]> {
    const usage = 'net.lookup(rt, "server")';
    checkRuntime(rt, usage);
    checkAddress({ host, port: 0 }, 0, usage);
    return asWait(rt, "net.lookup", () => [...this.network.lookUp(host)]);
  }

  listen(rt: AsyncRuntime, address: Address): Promise<Listener> {
    const usage = 'net.listen(rt, { host: "0.0.0.0", port: 80 })';
    checkRuntime(rt, usage);
    checkAddress(address, 0, usage);
    return asWait(rt, "net.listen", () => {
      const wanted = {
        host: this.ownIp(address.host),
        port: address.port,
        ipv6Only: false,
        isShared: false,
      };
      const listener = this.tcp.bind(wanted, (bound, unbind) => {
        return new BaseListener(bound, () => {
          unbind();
          this.forget(listener);
        });
      });
      this.sockets.add(listener);
      return listener;
    });
  }

  bindUdp(rt: AsyncRuntime, options: UdpOptions): Promise<UdpSocket> {
    checkUdpOptions(rt, options);
    const { host, port, ipv6Only = false, reuseAddress: isShared = false } = options;
    return asWait(rt, "net.bindUdp", () => {
      const wanted = {
        host: isMulticast(host) ? host : this.ownIp(host),
        port,
        ipv6Only,
        isShared,
      };
      const socket = this.udp.bind(
        wanted,
        (bound, unbind) => new SimUdpSocket(this, bound, options, unbind),
      );
      this.sockets.add(socket);
      return socket;
    });
  }

  connect(rt: AsyncRuntime, address: Address): Promise<Connection> {
    const usage = 'net.connect(rt, { host: "server", port: 80 })';
    checkRuntime(rt, usage);
    checkAddress(address, 1, usage);
    return asWait(rt, "net.connect", () => this.dial(address)).then(async ({ answer, giveUp }) => {
      try {
        return await wait(rt, answer);
      } catch (error) {
        giveUp();
        throw error;
      }
    });
  }

  /** The address that a packet from a socket bound to `bound` to `to` carries. */
  sourceIp(bound: string, to: string): string {
    const isV6 = to.includes(":");
    if (bound !== "0.0.0.0" && bound !== "::" && !isMulticast(bound)) return bound;
    if (isLoopback(to)) return isV6 ? "::1" : "127.0.0.1";
    return this.ips[isV6 ? 1 : 0];
  }

  forget(socket: { close(): void }): void {
    this.sockets.delete(socket);
  }

  /** Resets the connections to `peer`, or with none given all of them. */
  resetConnections(peer?: SimNet): void {
    for (const connection of this.connections) {
      if (!peer || this.network.route(this, connection.peerAddress.host) === peer)
        connection.reset();
    }
  }

  /** Drops every socket, as the host's crash does. */
  crash(): void {
    this.isUp = false;
    this.resetConnections();
    for (const socket of this.sockets) socket.close();
  }

  private checkUp(): void {
    if (!this.isUp) throw new NetError("ENETDOWN", `The host "${this.name}" has crashed`);
  }

  private ownIp(host: string): string {
    this.checkUp();
    const ip = this.network.lookUp(host)[0]!;
    if (this.network.route(this, ip) === this) return ip;
    throw new NetError("EADDRNOTAVAIL", `${host} is not an address of the host "${this.name}"`);
  }

  private openEnd(address: Address, peerAddress: Address, peer: SimNet): SimConnection {
    const link = this.network.link(this.name, peer.name);
    return new SimConnection(address, peerAddress, link, (gone) => this.connections.delete(gone));
  }

  /** Sends the request to connect. */
  private dial({ host, port }: Address): { answer: Inbox<Connection>; giveUp: () => void } {
    this.checkUp();
    const { network } = this;
    const found = network.lookUp(host)[0]!;
    const ip = { "0.0.0.0": "127.0.0.1", "::": "::1" }[found] ?? found;
    const target = network.route(this, ip);
    if (target === undefined) throw new NetError("EHOSTUNREACH", `No host has the address ${ip}`);

    const from = { host: this.sourceIp("::", ip), port: this.tcp.pickFree() };
    const to = { host: ip, port };
    const answer = new Inbox<Connection>("net.connect");
    const near = this.openEnd(from, to, target);
    const far = target.openEnd(to, from, this);
    this.connections.add(near);
    SimConnection.join(near, far);
    const fail = (code: string, text: string): void =>
      answer.fail(new NetError(code, `Connecting to ${host}:${port} ${text}`));
    const timer = network.world.at(network.world.time + CONNECT_TIMEOUT_MS, () =>
      fail("ETIMEDOUT", "timed out"),
    );

    near.sendSegment("connect", 0, () => {
      const listener = target.tcp.find(to).find(({ hasRoom }) => hasRoom);
      far.sendSegment(listener ? "accept" : "refuse", 0, () => {
        network.world.cancel(timer);
        if (listener) answer.push(near);
        else fail("ECONNREFUSED", "was refused");
      });
      if (listener) target.connections.add(far);
      listener?.offer(far);
    });
    return {
      answer,
      giveUp() {
        network.world.cancel(timer);
        near.reset();
      },
    };
  }
}
