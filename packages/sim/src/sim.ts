import { type AsyncRuntime, createRng, fromPromise, type Net, type Pool } from "@anyrt/core";
import { badArgument, checkOptions, checkRuntime } from "@anyrt/core/kit";
import type { SimulatedGlobals } from "./globals/install.js";
import type { Chaos, ChaosOptions } from "./hosts/chaos.js";
import { Cluster, type Hosts } from "./hosts/cluster.js";
import type { Host, HostBody, HostOptions } from "./hosts/host.js";
import { checkLinkOptions, type Link, type LinkOptions } from "./hosts/link.js";
import { SimPool, type SimPoolOptions } from "./pool.js";
import { namedStream } from "./world/streams.js";
import type { World } from "./world/world.js";

/** Which way a change to links goes. */
export interface Direction {
  /** Only from the first hosts to the second. Default: both ways. */
  oneWay?: boolean | undefined;
}

function isOneWay(direction: Direction | undefined): boolean {
  checkOptions(direction, { oneWay: "flag" }, 'sim.partition("a", "b", { oneWay: true })');
  return Boolean(direction?.oneWay);
}

/** The code under simulation. It may run many times, so it should make its own state. */
export type SimBody<T> = (rt: AsyncRuntime, sim: Sim) => T | PromiseLike<T>;

/** What only a test needs of the simulation. */
export class Sim {
  readonly #world: World;
  readonly #globals: SimulatedGlobals | undefined;

  readonly #rt: AsyncRuntime;
  #lazyCluster: Cluster | undefined;
  #pools = 0;

  /** @internal */
  constructor(world: World, rt: AsyncRuntime, globals: SimulatedGlobals | undefined) {
    this.#world = world;
    this.#rt = rt;
    this.#globals = globals;
  }

  /** The seed of this run. */
  get seed(): number {
    return this.#world.seed;
  }

  /**
   * Holds the whole simulation still while real work, such as a dynamic import, completes. Work
   * given as a function sees the real timers even under `globals: true`. Cancelling does not end
   * the hold.
   */
  external<T>(rt: AsyncRuntime, work: PromiseLike<T> | (() => PromiseLike<T>)): Promise<T> {
    const usage = 'sim.external(rt, import("./data.js"))';
    checkRuntime(rt, usage);
    const promise = typeof work === "function" ? (this.#globals?.leave(work) ?? work()) : work;
    if (typeof promise?.then !== "function") throw badArgument("a promise", promise, usage);
    const released = new Promise<T>((resolve, reject) => {
      this.#world.holdFor(
        Promise.resolve(promise).then(
          (value) => () => resolve(value),
          (error: unknown) => () => reject(error),
        ),
      );
    });
    return fromPromise(rt, released);
  }

  /** Sockets for the test itself, as a host called "test" that never crashes. */
  get net(): Net {
    return this.#cluster.net;
  }

  /** Starts a host, which runs `body` now and after each restart. */
  host<T = void>(
    name: string,
    body: HostBody<T> = () => undefined as T,
    options: HostOptions = {},
  ): Host<T> {
    return this.#cluster.addHost(name, body, options);
  }

  /** Sets how every link behaves, except where `link` says otherwise. */
  network(options: LinkOptions): void {
    Object.assign(this.#cluster.network.defaults, checkLinkOptions(options));
  }

  /** Sets how the links between `a` and `b` behave. */
  link(a: Hosts, b: Hosts, options: LinkOptions & Direction): void {
    const checked = checkLinkOptions(options);
    for (const link of this.#cluster.linksBetween(a, b, Boolean(options.oneWay))) {
      Object.assign(link.options, checked);
    }
  }

  /** Cuts the links between `a` and `b`. Datagrams vanish, and streams stall until a repair. */
  partition(a: Hosts, b: Hosts, direction?: Direction): void {
    for (const link of this.#cluster.change("partition", a, b, isOneWay(direction)))
      link.block("cut", this);
  }

  /** Undoes `partition` between `a` and `b`, or with no arguments everywhere. */
  repair(): void;
  repair(a: Hosts, b: Hosts, direction?: Direction): void;
  repair(a?: Hosts, b?: Hosts, direction?: Direction): void {
    for (const link of this.#undo("repair", a, b, direction)) link.unblock("cut");
  }

  /** Keeps back all that is sent between `a` and `b`, datagrams too, until a release. */
  hold(a: Hosts, b: Hosts, direction?: Direction): void {
    for (const link of this.#cluster.change("hold", a, b, isOneWay(direction)))
      link.block("held", this);
  }

  /** Delivers what `hold` kept back between `a` and `b`, or with no arguments everywhere. */
  release(): void;
  release(a: Hosts, b: Hosts, direction?: Direction): void;
  release(a?: Hosts, b?: Hosts, direction?: Direction): void {
    for (const link of this.#undo("release", a, b, direction)) link.unblock("held");
  }

  /** Resets the open connections between `a` and `b`. New ones can be made. */
  resetConnections(a: Hosts, b: Hosts): void {
    this.#cluster.resetConnections(a, b);
  }

  /** Starts a seeded schedule of crashes, pauses, partitions and holds, each of which heals. */
  chaos(options: ChaosOptions = {}): Chaos {
    return this.#cluster.addSchedule(options);
  }

  /** A deterministic stand-in for `createPool`, over a worker module's exports. */
  pool<M extends object>(module: M, options: SimPoolOptions = {}): Pool<M> {
    return new SimPool(module, options, {
      rt: this.#rt,
      rng: createRng(this.seed, namedStream("pools", String(this.#pools++))),
      external: (rt, work) => this.external(rt, work),
    });
  }

  /** @internal Cancels what runs outside the body's own runtime. */
  async shutDown(): Promise<void> {
    await this.#lazyCluster?.shutDown();
  }

  get #cluster(): Cluster {
    return (this.#lazyCluster ??= new Cluster(this.#world));
  }

  #undo(
    what: string,
    a: Hosts | undefined,
    b: Hosts | undefined,
    direction: Direction | undefined,
  ): Link[] {
    if (a !== undefined) return this.#cluster.change(what, a, b!, isOneWay(direction));
    this.#world.noteFault(`${what} all links`);
    return this.#cluster.network.allLinks();
  }
}
