// Time is cut into slots, and each may begin one fault. What that fault would be comes from the
// seed, and only whether it happens is a decision. So shrinking can drop one and leave the others.

import { type AsyncRuntime, createRng, type Rng } from "@anyrt/core";
import { badArgument, badNumber } from "@anyrt/core/kit";
import { checkOptionsStrictly } from "../option-names.js";
import { namedStream } from "../world/streams.js";
import type { World } from "../world/world.js";
import { Boot } from "./boot.js";
import type { Host } from "./host.js";
import { checkDuration, drawDuration, type Duration } from "./link.js";

const KINDS = ["crash", "pause", "partition", "one-way", "hold"] as const;
/** The chance that a slot has a fault. Slots are this share of `every` long. */
const DENSITY = 0.25;

/** A kind of fault that `sim.chaos` can cause. */
export type ChaosFault = (typeof KINDS)[number];

/** Options of `sim.chaos`. */
export interface ChaosOptions {
  /** The kinds of fault. Default: all. */
  faults?: readonly ChaosFault[] | undefined;
  /** The hosts that suffer. Default: all that exist at the time of each fault. */
  hosts?: ReadonlyArray<string | Host> | undefined;
  /** The mean time between faults, in ms. Default: 1,000. */
  every?: number | undefined;
  /** How long a fault lasts, in ms. Default: from 10 to twice `every`. */
  lasting?: Duration | undefined;
  /** For how many ms new faults begin; Infinity is allowed. Default: 60,000. */
  duration?: number | undefined;
}

interface Plan {
  readonly faults: readonly ChaosFault[];
  readonly hosts: ChaosOptions["hosts"];
  readonly every: number;
  readonly lasting: Duration;
  readonly duration: number;
}

/** A running fault schedule. */
export interface Chaos {
  /** Begins no more faults, and ends the present ones now. */
  stop(): void;
}

/** What the schedule acts on. */
export interface Stage {
  readonly world: World;
  /** The hosts that `names` mean, or all. */
  findHosts(names: ChaosOptions["hosts"]): Host[];
  block(kind: "partition" | "one-way" | "hold", from: Host[], to: Host[]): () => void;
}

/** A seeded schedule of faults, each of which ends by itself. */
export class FaultSchedule implements Chaos {
  /** How many faults it has begun. */
  faults = 0;
  private readonly boot: Boot;
  private readonly cures = new Set<() => void>();

  /** `index` tells it from other schedules in the same run. */
  constructor(
    private readonly stage: Stage,
    options: ChaosOptions,
    private readonly index: number,
  ) {
    checkOptionsStrictly(
      options,
      { faults: "value", hosts: "value", every: "value", lasting: "value", duration: "value" },
      "sim.chaos({ every: 1000 })",
    );
    const { faults = KINDS, hosts, every = 1000, duration = 60_000 } = options;
    if (
      !Array.isArray(faults) ||
      faults.length === 0 ||
      !faults.every((kind: ChaosFault) => KINDS.includes(kind))
    ) {
      throw badArgument(`some of ${KINDS.join(", ")}`, faults, 'sim.chaos({ faults: ["crash"] })');
    }
    if (!(Number.isFinite(every) && every > 0))
      throw badNumber("a time above 0 ms", every, "sim.chaos({ every: 1000 })");
    const { lasting = { min: Math.min(10, every), max: 2 * every } } = options;
    checkDuration(lasting, "sim.chaos({ lasting: { min: 10, max: 2000 } })");
    if (duration !== Infinity) checkDuration(duration, "sim.chaos({ duration: 60_000 })");
    stage.findHosts(hosts);

    const { world } = stage;
    const clock = { start: 0, rate: 1, wallShift: 0 };
    // The trace of an older replay has all the steps that it had.
    const isScenery = world.supervisor.followsRules(3);
    this.boot = new Boot(world, "chaos", clock, 0, isScenery);
    const plan = { faults, hosts, every, lasting, duration };
    this.boot.rt.spawn((rt) => this.run(rt, plan), { name: "chaos" });
  }

  stop(): void {
    this.abandon();
    for (const cure of this.cures) cure();
    this.cures.clear();
  }

  /** Stops without ending the present faults. */
  abandon(): void {
    if (!this.boot.isDead) this.boot.kill();
  }

  private async run(rt: AsyncRuntime, plan: Plan): Promise<void> {
    const { world } = this.stage;
    const slots = createRng(world.seed, namedStream("chaos", String(this.index)));
    const slotLength = plan.every * DENSITY;
    for (let slot = 0, start = rt.now(); slot * slotLength < plan.duration; slot++) {
      const rng = slots.fork();
      const offset = (slot + rng.float()) * slotLength;
      if (offset >= plan.duration) return;
      await rt.sleepUntil(start + Math.floor(offset));
      if (!world.chance(`chaos ${this.index}`, DENSITY)) continue;
      const lasts = drawDuration(plan.lasting, rng);
      const cure = this.inflict(rng.pick(plan.faults), this.stage.findHosts(plan.hosts), rng);
      if (cure === undefined) continue;
      this.faults++;
      this.cures.add(cure);
      const recover = async (rt: AsyncRuntime): Promise<void> => {
        await rt.sleep(lasts);
        this.cures.delete(cure);
        cure();
      };
      rt.spawn(recover, { name: "recovery" });
    }
  }

  /** Begins a fault, and returns what ends it. */
  private inflict(kind: ChaosFault, hosts: Host[], rng: Rng): (() => void) | undefined {
    const [victim] = rng.shuffle(hosts);
    if (kind === "crash" || kind === "pause") {
      if (victim?.state !== "running") return undefined;
      victim[kind]();
      const { orders } = victim;
      // What the test has done to it in the meantime stands.
      return () => victim.orders === orders && victim[kind === "crash" ? "restart" : "resume"]();
    }
    if (hosts.length < 2) return undefined;
    const size = rng.int(1, hosts.length);
    return this.stage.block(kind, hosts.slice(0, size), hosts.slice(size));
  }
}
