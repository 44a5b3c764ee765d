import { USUAL_LATENCY } from "../../hosts/disk.js";
import type { Storage } from "../../hosts/storage.js";
import type { Machine } from "../../world/machine.js";

/** In ms. They span a wide range, so that hundreds of quick operations can overtake a slow one. */
const DELAYS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3];
/** How a disk behaves for one boot. Each kind shows races that are rare on the others. */
const TEMPERS = [
  { name: "erratic", slowShare: 0.85 },
  { name: "quick", slowShare: 0.15 },
  { name: "slow", slowShare: undefined },
] as const;

/** The operations of one boot that have been started, and have not yet taken effect. */
export class DiskQueue {
  private readonly waiting = new Map<number, Array<() => void>>();
  private temper: (typeof TEMPERS)[number] | undefined = undefined;

  constructor(
    private readonly storage: Storage,
    private readonly machine: Machine,
  ) {}

  /** Calls `action`, which runs no user code, after the time that an operation takes. */
  add(action: () => void): void {
    const { world } = this.storage;
    // Whole microseconds keep the times in a report short.
    const rounded = Math.round((world.time + this.drawDelay()) * 1000) / 1000;
    const instant = Math.max(world.time, rounded);
    const peers = this.waiting.get(instant);
    if (peers !== undefined) return void peers.push(action);
    this.waiting.set(instant, [action]);
    world.at(instant, () => this.runDue(instant));
  }

  /** Operations that are due at the same instant take effect in any order. */
  private runDue(instant: number): void {
    const actions = this.waiting.get(instant)!;
    this.waiting.delete(instant);
    while (actions.length > 0 && !this.machine.isDead) {
      const index = this.storage.draw("disk order", actions.length, 0.5);
      actions.splice(index, 1)[0]!();
    }
  }

  private drawDelay(): number {
    const { storage } = this;
    const { world, latency } = storage;
    if (latency !== undefined) return world.drawDelay("disk", latency);
    this.temper ??= TEMPERS[storage.draw("disk temper", TEMPERS.length, 0.6)]!;
    const { slowShare } = this.temper;
    if (slowShare === undefined) return world.drawDelay("disk", USUAL_LATENCY);
    return DELAYS[storage.draw("disk delay", DELAYS.length, slowShare)]!;
  }
}
