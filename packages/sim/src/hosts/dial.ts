import { type Address, NetError } from "@anyrt/core";
import type { Event } from "../world/world.js";
import { SimConnection } from "./connection.js";
import type { Acceptor, SimNet } from "./net.js";

/** How long Linux goes on trying to connect. */
const CONNECT_TIMEOUT_MS = 127_000;

/** Hears, once, how an attempt to connect has ended. It must run no user code. */
export type Answer = (error: NetError | undefined, connection: SimConnection) => void;

interface Route {
  readonly target: SimNet;
  readonly from: Address;
  readonly to: Address;
  /** What the caller asked for, as errors name it. */
  readonly name: string;
  readonly findAcceptors: () => Acceptor[];
}

/** An attempt to connect, from its request to the answer. */
export class Dial {
  /** This end, which is of use only once the answer has come. */
  readonly connection: SimConnection;
  private readonly timer: Event;
  private isAbandoned = false;

  /** Connects to a TCP port. `local` is what the socket was bound to, if anything. */
  static toPort(net: SimNet, address: Address, local: Address | undefined, answer: Answer): Dial {
    net.checkUp();
    const { host, port } = address;
    const found = net.network.lookUp(host)[0]!;
    const ip = { "0.0.0.0": "127.0.0.1", "::": "::1" }[found] ?? found;
    const target = net.network.route(net, ip);
    if (target === undefined) throw new NetError("EHOSTUNREACH", `No host has the address ${ip}`);

    const from = {
      host: net.sourceIp(local?.host ?? "::", ip),
      port: local?.port || net.tcp.pickFree(),
    };
    const to = { host: ip, port };
    const findAcceptors = (): Acceptor[] => target.tcp.find(to);
    return new Dial(net, { target, from, to, name: `${host}:${port}`, findAcceptors }, answer);
  }

  /** Connects to a Unix socket of the same host. */
  static toPath(net: SimNet, path: string, answer: Answer): Dial {
    net.checkUp();
    const acceptor = net.paths.get(path);
    if (acceptor === undefined) throw new NetError("ENOENT", `Nothing listens at ${path}`);
    const end = { host: path, port: 0 };
    const findAcceptors = (): Acceptor[] => [acceptor];
    return new Dial(net, { target: net, from: end, to: end, name: path, findAcceptors }, answer);
  }

  private constructor(
    private readonly net: SimNet,
    private readonly route: Route,
    private readonly answer: Answer,
  ) {
    const { world } = net.network;
    const { target, from, to } = route;
    const near = net.makeEnd(from, to, target);
    this.connection = near;
    const far = target.makeEnd(to, from, net);
    SimConnection.join(near, far);
    net.open(near);
    net.keep(this);
    this.timer = world.at(world.time + CONNECT_TIMEOUT_MS, () => {
      this.close();
      this.fail("ETIMEDOUT", "timed out");
    });
    near.sendSegment("connect", 0, () => this.arrive(far));
  }

  /** Ends the attempt, or the connection that has come of it. */
  giveUp(): void {
    this.close();
    this.net.network.world.cancel(this.timer);
    this.connection.reset();
  }

  /** Nobody waits for the answer any more, as after a crash. */
  close(): void {
    this.isAbandoned = true;
    this.net.forget(this);
  }

  private arrive(far: SimConnection): void {
    const { world } = this.net.network;
    // A real handshake needs the caller to finish it.
    if (this.isAbandoned && world.supervisor.followsRules(3)) return;
    const acceptor = this.route.findAcceptors().find(({ hasRoom }) => hasRoom);
    far.sendSegment(acceptor ? "accept" : "refuse", 0, () => {
      world.cancel(this.timer);
      this.net.forget(this);
      if (acceptor) this.answer(undefined, this.connection);
      else this.fail("ECONNREFUSED", "was refused");
    });
    if (acceptor === undefined) return this.explainRefusal();
    this.route.target.open(far);
    acceptor.offer(far);
  }

  /** Many servers listen on loopback by default, and the refusal alone would not say so. */
  private explainRefusal(): void {
    const { journal, time } = this.net.network.world;
    const { target, to } = this.route;
    if (!journal.isKeeping || target === this.net) return;
    const host = ["127.0.0.1", "::1"].find((ip) => target.tcp.find({ ...to, host: ip }).length > 0);
    if (host === undefined) return;
    const text = `${target.name} listens on port ${to.port} at ${host}, which other hosts cannot reach. Listen on 0.0.0.0`;
    journal.note({ kind: "message", time, text, host: target.name, cause: undefined });
  }

  private fail(code: string, text: string): void {
    this.answer(new NetError(code, `Connecting to ${this.route.name} ${text}`), this.connection);
  }
}
