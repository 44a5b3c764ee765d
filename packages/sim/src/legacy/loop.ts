import { Ring } from "@anyrt/core/kit";
import type { Callback, Loop, TimerCallback } from "../world/loop.js";
import type { Machine } from "../world/machine.js";
import type { World } from "../world/world.js";

const LATENESS_LEVELS = 4;
const LATENESS = { label: "late timer", count: LATENESS_LEVELS + 1, probability: 0.5 };

/** An event loop without phases. Each timer is late on its own, and all that is due is a ready step. */
export class LegacyLoop implements Loop {
  readonly firingInstant = undefined;
  private readonly cancellers = new Map<TimerCallback, () => void>();
  private readonly immediates = new Ring<Callback>();

  constructor(
    private readonly world: World,
    private readonly machine: Machine,
  ) {}

  addTimer(timer: TimerCallback): void {
    const cancel = this.setTimer(timer.instant, () => {
      this.makeStep(timer, () => {
        if (this.cancellers.get(timer) !== cancel) return;
        this.cancellers.delete(timer);
        timer.run();
      });
    });
    this.cancellers.set(timer, cancel);
  }

  removeTimer(timer: TimerCallback): void {
    this.cancellers.get(timer)?.();
    this.cancellers.delete(timer);
  }

  addImmediate(immediate: Callback): void {
    this.immediates.push(immediate);
    // Whichever of their steps is chosen runs the oldest.
    this.makeStep(immediate, () => this.immediates.shift().run());
  }

  addCompletion(completion: Callback): void {
    this.makeStep(completion, () => completion.run());
  }

  addClosing(closing: Callback): void {
    this.addCompletion(closing);
  }

  setRuntimeTimer(instant: number, fire: () => void): () => void {
    const { machine } = this;
    return this.setTimer(machine.toWorldTime(instant), function deliver(): void {
      if (machine.held) machine.held.push(deliver);
      else if (!machine.isDead) fire();
    });
  }

  // Every timer is an event of the world, which keeps the run going even after a crash.
  changeHolding(): void {}
  close(): void {}

  private makeStep({ owner, label, simTask, origin, chain }: Callback, run: () => void): void {
    const job = { owner, label, origin, chain, run };
    this.world.ready(job, simTask);
  }

  private setTimer(instant: number, fire: () => void): () => void {
    const { world } = this;
    const { lateTimers } = world.timing;
    let event = world.at(instant, () => {
      const level = lateTimers > 0 ? world.chooser.draw(LATENESS) : 0;
      if (level === 0) return fire();
      const lateness = (lateTimers * level) / LATENESS_LEVELS;
      world.noteFault(`a timer runs ${lateness} ms late`);
      event = world.at(world.time + lateness, fire);
    });
    return () => world.cancel(event);
  }
}
