import {
  type AsyncRuntime,
  createRng,
  type Disk,
  type Net,
  type Rng,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { badNumber, bindContext, type OptionKinds } from "@anyrt/core/kit";
import { checkOptionsStrictly } from "../option-names.js";
import { namedStream } from "../world/streams.js";
import type { World } from "../world/world.js";
import { Boot, type HostClock } from "./boot.js";
import { SimDisk } from "./disk.js";
import { checkDiskFaults, type DiskFaults } from "./disk-faults.js";
import { checkDuration, type Duration } from "./link.js";
import { SimNet } from "./net.js";
import type { Network } from "./network.js";
import { checkEnvironment, checkLoad, type LoadOptions, type NodeSupport } from "./node-support.js";
import { FlatShelf, type Shelf, Storage } from "./storage.js";

/** What a host runs each time it starts. If it fails, the run does. */
export type HostBody<T> = (rt: AsyncRuntime, host: Host<unknown>) => T | PromiseLike<T>;

/** Options of `sim.host`. */
export interface HostOptions {
  /** How many ms its clocks are ahead of the simulation's; negative for behind. Default: 0. */
  clockOffset?: number | undefined;
  /** How much faster its clocks run: 0.01 gains 1%, and -0.01 loses it. Default: 0. */
  clockDrift?: number | undefined;
  /** How long each disk operation takes, in ms. Default: from 1 to 3, and for `fs` up to 3. */
  diskLatency?: Duration | undefined;
  /** The chance that a disk operation fails, by code, such as `{ ENOSPC: 0.05 }`. Default: none. */
  diskFaults?: DiskFaults | undefined;
  /** With `node: true`, gives each boot a `process.env` of its own, with these added to it. */
  env?: Readonly<Record<string, string>> | undefined;
}

const OPTIONS: OptionKinds<HostOptions> = {
  clockOffset: "value",
  clockDrift: "value",
  diskLatency: "value",
  diskFaults: "value",
  env: "value",
};

function checkOffset(ms: number, usage: string): void {
  if (!Number.isFinite(ms)) throw badNumber("a finite number of ms", ms, usage);
}

/** A simulated machine with its own tasks, clock, random stream, sockets and disk. */
export class Host<T = unknown> {
  /** Its name, by which other hosts reach it. */
  readonly name: string;
  /** @internal How often it has been told to crash or pause, even if it already had. */
  orders = 0;
  /** @internal */
  readonly storage: Storage;
  /** @internal */
  readonly env: HostOptions["env"];
  readonly #world: World;
  readonly #body: (rt: AsyncRuntime, boot: Boot) => T | PromiseLike<T>;
  readonly #net: SimNet;
  readonly #rng: Rng;
  readonly #clock: HostClock;
  readonly #shelf: Shelf;
  readonly #node: NodeSupport | undefined;
  readonly #joiners = new WaitQueue({ ordered: false });
  #disk: SimDisk;
  #boot!: Boot;
  #boots = 0;
  #result: { value: T } | undefined;

  /** @internal */
  constructor(
    network: Network,
    name: string,
    body: HostBody<T>,
    options: HostOptions,
    node: NodeSupport | undefined,
  ) {
    checkOptionsStrictly(options, OPTIONS, "{ clockOffset: -250 }");
    const { clockOffset = 0, clockDrift = 0, diskLatency, diskFaults = {}, env } = options;
    checkOffset(clockOffset, "{ clockOffset: -250 }");
    if (!(Number.isFinite(clockDrift) && clockDrift > -1)) {
      throw badNumber("a finite drift above -1", clockDrift, "{ clockDrift: 0.01 }");
    }
    if (diskLatency !== undefined)
      checkDuration(diskLatency, "{ diskLatency: { min: 1, max: 3 } }");
    const faults = checkDiskFaults(diskFaults, "{ diskFaults: { ENOSPC: 0.05 } }");
    if (env !== undefined) checkEnvironment(env);
    if (env !== undefined && !node) throw new Error("A host's env needs the option node: true");
    const { world } = network;
    this.name = name;
    this.#world = world;
    // A restart may be ordered from any context.
    this.#body = bindContext(world.contexts, (rt: AsyncRuntime, boot: Boot) =>
      world.supervisor.enter(() => body(rt, this), boot),
    );
    this.#net = new SimNet(network, name);
    this.#rng = createRng(world.seed, namedStream("hosts", name));
    this.#clock = { start: clockOffset, rate: 1 + clockDrift, wallShift: 0 };
    this.#node = node;
    this.env = env;
    if (env !== undefined) node?.allowOwnEnvironment();
    const wallClock = (): number => this.#boot.wallClock();
    const diskRng = this.#rng.fork();
    world.chooser.capped?.attach(diskRng, `disk ${name}`, "model");
    this.storage = new Storage(world, name, diskRng, diskLatency, wallClock);
    this.storage.faults = faults;
    this.#shelf = node?.shelfOn(this.storage) ?? new FlatShelf(this.storage);
    this.#disk = new SimDisk(this.storage, this.#shelf);
    this.#start();
  }

  /** Its IPv4 address. */
  get address(): string {
    return this.#net.ips[0];
  }

  /** Its sockets. A crash resets or closes them all. */
  get net(): Net {
    return this.#net;
  }

  /**
   * Its files. They outlive a crash, as far as they were synced. With `node: true` they are those
   * that `fs` finds in the working directory.
   */
  get disk(): Disk {
    return this.#disk;
  }

  /** What it is doing. It stays "running" after its body has returned. */
  get state(): "running" | "paused" | "crashed" {
    if (this.#boot.isDead) return "crashed";
    return this.#boot.held ? "paused" : "running";
  }

  /** How many times it has started, the first included. */
  get boots(): number {
    return this.#boots;
  }

  /** Waits until the body has returned, in this boot or a later one. Cancelling leaves it running. */
  join(rt: AsyncRuntime): Promise<T> {
    return wait(rt, {
      label: "host.join",
      queue: this.#joiners,
      isReady: () => this.#result !== undefined,
      take: () => this.#result!.value,
    });
  }

  /**
   * Loads a module afresh for this boot, with all that it imports, so that a restart forgets their
   * state and no other host shares it. A relative path starts from the calling file. It gives an ES
   * module's namespace, or a CommonJS module's `module.exports`. It needs `node: true`, must be
   * called from the host's own code, and cannot be cancelled.
   */
  load<M = Record<string, unknown>>(
    specifier: string | URL,
    options: LoadOptions = {},
  ): Promise<M> {
    checkLoad(specifier, options);
    if (this.#node === undefined) throw new Error("host.load needs the option node: true");
    const callee = Reflect.get(Host.prototype, "load");
    return this.#node.load(this.#boot, String(specifier), options, callee) as Promise<M>;
  }

  /** Replaces its `diskFaults` from now on. A chance of 1 always strikes, and `{}` mends the disk. */
  setDiskFaults(faults: DiskFaults): void {
    this.storage.faults = checkDiskFaults(faults, "host.setDiskFaults({ ENOSPC: 1 })");
  }

  /** Stops it dead. Its tasks are never resumed, so no `finally` block runs. */
  crash(): void {
    this.orders++;
    if (this.#boot.isDead) return;
    this.#note("crashes");
    this.#boot.kill();
    this.#net.crash();
    this.#shelf.crash();
    this.#disk.lose();
    this.#disk = new SimDisk(this.storage, this.#shelf);
  }

  /** Crashes it if it is up, and runs its body again. */
  restart(): void {
    this.crash();
    this.#note("restarts");
    this.#start();
  }

  /** Freezes its tasks, as a long garbage collection would. Its clock goes on, and packets queue. */
  pause(): void {
    if (this.state !== "crashed") this.orders++;
    if (this.state !== "running") return;
    this.#note("pauses");
    this.#boot.pause();
  }

  /** Undoes `pause`. */
  resume(): void {
    if (this.state !== "paused") return;
    this.#note("resumes");
    this.#boot.resume();
  }

  /** Sets its wall clock forward, or back if `ms` is negative. `rt.now()` is not affected. */
  shiftWallClock(ms: number): void {
    checkOffset(ms, "host.shiftWallClock(-5000)");
    this.#note(`has its wall clock set by ${ms} ms`);
    this.#clock.wallShift += ms;
  }

  /** @internal Cancels its tasks, and waits for them to unwind. */
  async shutDown(): Promise<void> {
    if (this.#boot.isDead) return;
    this.#boot.resume();
    await this.#boot.rt.close();
  }

  #start(): void {
    const boot = new Boot(this.#world, this.name, this.#clock, this.#rng.int(0, 2 ** 32));
    this.#boot = boot;
    this.#boots++;
    this.#net.isUp = true;
    this.#result = undefined;
    const run = async (rt: AsyncRuntime): Promise<void> => {
      const value = await this.#body(rt, boot);
      if (boot.isDead) return;
      this.#result = { value };
      this.#joiners.wake();
    };
    boot.rt.spawn(run, { name: this.name });
  }

  #note(what: string): void {
    this.#world.noteFault(`${this.name} ${what}`, this.name);
  }
}
