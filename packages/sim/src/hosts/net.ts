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
import { Dial } from "./dial.js";
import { isLoopback, type Network } from "./network.js";
import { type Claim, Ports } from "./ports.js";
import { SimUdpSocket } from "./udp.js";

/** What takes the connections that come to a port or a path. */
export interface Acceptor {
  /** Whether `offer` may be called. If not, the connection is refused. */
  readonly hasRoom: boolean;
  offer(connection: SimConnection): void;
  close(): void;
}

/** Does `take` as a wait, so that it is a scheduling point and a cancelled task does nothing. */
function asWait<T>(rt: AsyncRuntime, label: string, take: () => T): Promise<T> {
  return wait(rt, { label, queue: new WaitQueue(), isReady: () => true, take });
}

/** One host's sockets. See `Net` for the members. */
export class SimNet implements Net {
  readonly ips: readonly [v4: string, v6: string];
  readonly udp: Ports<SimUdpSocket>;
  readonly tcp: Ports<Acceptor>;
  /** Its Unix sockets, which only Node's `net` module makes. */
  readonly paths = new Map<string, Acceptor>();
  private readonly connections = new Set<SimConnection>();
  private readonly sockets = new Set<{ close(): void }>();
  isUp = true;

  constructor(
    readonly network: Network,
    readonly name: string,
  ) {
    this.ips = network.join(name, this);
    this.udp = new Ports(network.world);
    this.tcp = new Ports(network.world);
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
    const claim = { host: address.host, port: address.port, ipv6Only: false, isShared: false };
    return asWait(rt, "net.listen", () =>
      this.listenWith(claim, (bound, stop) => new BaseListener(bound, stop)),
    );
  }

  bindUdp(rt: AsyncRuntime, options: UdpOptions): Promise<UdpSocket> {
    checkUdpOptions(rt, options);
    const { host, port, ipv6Only = false, reuseAddress: isShared = false } = options;
    return asWait(rt, "net.bindUdp", () =>
      this.bindUdpWith(
        { host, port, ipv6Only, isShared },
        (bound, unbind) => new SimUdpSocket(this, bound, options, unbind),
      ),
    );
  }

  connect(rt: AsyncRuntime, address: Address): Promise<Connection> {
    const usage = 'net.connect(rt, { host: "server", port: 80 })';
    checkRuntime(rt, usage);
    checkAddress(address, 1, usage);
    const answer = new Inbox<Connection>("net.connect");
    const dial = (): Dial =>
      Dial.toPort(this, address, undefined, (error, connection) => {
        if (error) answer.fail(error);
        else answer.push(connection);
      });
    return asWait(rt, "net.connect", dial).then(async (attempt) => {
      try {
        return await wait(rt, answer);
      } catch (error) {
        attempt.giveUp();
        throw error;
      }
    });
  }

  /** Binds what `create` makes of the final address, and of a function that it calls on closing. */
  listenWith<A extends Acceptor>(claim: Claim, create: (bound: Address, stop: () => void) => A): A {
    const acceptor = this.tcp.bind({ ...claim, host: this.ownIp(claim.host) }, (bound, unbind) =>
      create(bound, () => {
        unbind();
        this.forget(acceptor);
      }),
    );
    this.keep(acceptor);
    return acceptor;
  }

  /** Like `listenWith`, for UDP. */
  bindUdpWith<S extends SimUdpSocket>(
    claim: Claim,
    create: (bound: Address, unbind: () => void) => S,
  ): S {
    const host = isMulticast(claim.host) ? claim.host : this.ownIp(claim.host);
    const socket = this.udp.bind({ ...claim, host }, create);
    this.keep(socket);
    return socket;
  }

  /** The address that a packet from a socket bound to `bound` to `to` carries. */
  sourceIp(bound: string, to: string): string {
    const isV6 = to.includes(":");
    if (bound !== "0.0.0.0" && bound !== "::" && !isMulticast(bound)) return bound;
    if (isLoopback(to)) return isV6 ? "::1" : "127.0.0.1";
    return this.ips[isV6 ? 1 : 0];
  }

  /** Closes `socket` if the host crashes before `forget` is called. */
  keep(socket: { close(): void }): void {
    this.sockets.add(socket);
  }

  forget(socket: { close(): void }): void {
    this.sockets.delete(socket);
  }

  /** Makes this host's end of a connection to `peer`. It counts as open once it is given to `open`. */
  makeEnd(address: Address, peerAddress: Address, peer: SimNet): SimConnection {
    const link = this.network.link(this.name, peer.name);
    return new SimConnection(address, peerAddress, link, (gone) => {
      if (this.connections.delete(gone)) this.tcp.countConnection(address.port, -1);
    });
  }

  open(connection: SimConnection): void {
    this.connections.add(connection);
    this.tcp.countConnection(connection.address.port, 1);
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

  checkUp(): void {
    if (!this.isUp) throw new NetError("ENETDOWN", `The host "${this.name}" has crashed`);
  }

  /** The address of this host that `host` names. */
  ownIp(host: string): string {
    this.checkUp();
    const ip = this.network.lookUp(host)[0]!;
    if (this.network.route(this, ip) === this) return ip;
    throw new NetError("EADDRNOTAVAIL", `${host} is not an address of the host "${this.name}"`);
  }
}
