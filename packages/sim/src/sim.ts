import { type AsyncRuntime, createRng, fromPromise, type Net, type Pool } from "@anyrt/core";
import { badArgument, checkOptions, checkRuntime, isThenable } from "@anyrt/core/kit";
import { type Delayed, delayed, type DelayOptions } from "./delayed.js";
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
  #states: Map<string, boolean> | undefined;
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

  /**
   * Gives `target`, a function or an object with methods, a delay before and after each call. The
   * search decides each delay, so calls that overlap can take effect and return in any order. Every
   * function returns a promise afterwards, except that an async generator is delayed at each value.
   * Other properties are the fake's own.
   *
   * @example
   * ```ts
   * import { explore } from "anyrt/sim";
   *
   * await explore(async (_rt, sim) => {
   *   const stock = sim.delayed(new Map([["book", 1]]), { min: 1, max: 20 });
   *   await Promise.all([stock.get("book"), stock.set("book", 0)]);
   * });
   * ```
   */
  delayed<T extends object>(target: T, options: DelayOptions = {}): Delayed<T> {
    return delayed(this.#world, target, options);
  }

  /** Adds a line to the report and the timeline, at this point of the run. */
  note(text: string): void {
    if (typeof text !== "string") throw badArgument("a string", text, 'sim.note("order placed")');
    const { journal, registry, supervisor, time } = this.#world;
    if (!journal.isKeeping) return;
    const host = supervisor.currentMachine.name;
    journal.note({ kind: "note", time, text, host, origin: registry.locate(), cause: undefined });
  }

  /**
   * Names a state that the search should reach. `explore` fails if `condition` was true in none of
   * its runs, since passing then says nothing about that state.
   */
  sometimes(name: string, condition: boolean): void {
    const usage = 'sim.sometimes("a retry happens", attempts > 1)';
    if (typeof name !== "string") throw badArgument("a name", name, usage);
    // These are always truthy, so the check could never fail.
    if (typeof condition === "function" || isThenable(condition)) {
      throw badArgument("true or false", condition, usage);
    }
    this.#states ??= new Map();
    this.#states.set(name, this.#states.get(name) === true || Boolean(condition));
  }

  /** @internal Each state named in `sometimes`, and whether this run has reached it. */
  get states(): ReadonlyMap<string, boolean> | undefined {
    return this.#states;
  }

  /** Sockets for the test itself, as a host called "test" that never crashes. */
  get net(): Net {
    return this.cluster.net;
  }

  /** Starts a host, which runs `body` now and after each restart. */
  host<T = void>(
    name: string,
    body: HostBody<T> = () => undefined as T,
    options: HostOptions = {},
  ): Host<T> {
    return this.cluster.addHost(name, body, options);
  }

  /** Sets how every link behaves, except where `link` says otherwise. */
  network(options: LinkOptions): void {
    Object.assign(this.cluster.network.defaults, checkLinkOptions(options));
  }

  /** Sets how the links between `a` and `b` behave. */
  link(a: Hosts, b: Hosts, options: LinkOptions & Direction): void {
    const checked = checkLinkOptions(options);
    for (const link of this.cluster.linksBetween(a, b, Boolean(options.oneWay))) {
      Object.assign(link.options, checked);
    }
  }

  /** Cuts the links between `a` and `b`. Datagrams vanish, and streams stall until a repair. */
  partition(a: Hosts, b: Hosts, direction?: Direction): void {
    for (const link of this.cluster.change("partition", a, b, isOneWay(direction)))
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
    for (const link of this.cluster.change("hold", a, b, isOneWay(direction)))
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
    this.cluster.resetConnections(a, b);
  }

  /** Starts a seeded schedule of crashes, pauses, partitions and holds, each of which heals. */
  chaos(options: ChaosOptions = {}): Chaos {
    return this.cluster.addSchedule(options);
  }

  /** A deterministic stand-in for `createPool`, over a worker module's exports. */
  pool<M extends object>(module: M, options: SimPoolOptions = {}): Pool<M> {
    const name = String(this.#pools++);
    const rng = createRng(this.seed, namedStream("pools", name));
    this.#world.chooser.capped?.attach(rng, `pool ${name}`, "model");
    return new SimPool(module, options, {
      rt: this.#rt,
      rng,
      external: (rt, work) => this.external(rt, work),
    });
  }

  /** @internal How many faults `chaos` has begun, or undefined if it has not been used. */
  get chaosFaults(): number | undefined {
    return this.#lazyCluster?.chaosFaults;
  }

  /** @internal Cancels what runs outside the body's own runtime. */
  async shutDown(): Promise<void> {
    await this.#lazyCluster?.shutDown();
  }

  /** @internal */
  get cluster(): Cluster {
    this.#lazyCluster ??= new Cluster(this.#world);
    return this.#lazyCluster;
  }

  #undo(
    what: string,
    a: Hosts | undefined,
    b: Hosts | undefined,
    direction: Direction | undefined,
  ): Link[] {
    if (a !== undefined) return this.cluster.change(what, a, b!, isOneWay(direction));
    this.#world.noteFault(`${what} all links`);
    return this.cluster.network.allLinks();
  }
}
