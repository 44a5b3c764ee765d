import { checkFunction, dispose } from "@anyrt/core/kit";
import { PendingTimer, type TimerKind } from "./pending-timer.js";
import type { Scene } from "./scene.js";

/** Far above the numbers of real timers, so that clearing by number cannot confuse the two. */
export const FIRST_TIMER_NUMBER: number = 2 ** 40;

/** What a global timer function returns in a simulation. It has the methods of Node's timers. */
export class SimTimer {
  #timer: PendingTimer;

  constructor(
    scene: Scene,
    kind: TimerKind,
    callback: (...values: unknown[]) => void,
    delay: unknown,
    values: unknown[],
  ) {
    if (typeof callback !== "function") checkFunction(callback, `${kind}(() => { ... })`);
    const ms = Number(delay);
    // As in Node.
    const wholeMs = ms >= 1 && ms < 2 ** 31 ? Math.trunc(ms) : 1;
    this.#timer = new PendingTimer(scene, kind, () => callback.apply(this, values), wholeMs);
  }

  refresh(): this {
    this.#timer = this.#timer.inCurrentRun();
    this.#timer.set();
    return this;
  }

  close(): this {
    this.#timer.clear();
    return this;
  }

  ref(): this {
    this.#timer.setRef(true);
    return this;
  }

  unref(): this {
    this.#timer.setRef(false);
    return this;
  }

  hasRef(): boolean {
    return this.#timer.hasRef;
  }

  [Symbol.toPrimitive](): number {
    return FIRST_TIMER_NUMBER + this.#timer.serial;
  }

  [dispose](): void {
    this.close();
  }
}
