import type { ContextSnapshot } from "@anyrt/core";
import { checkFunction, dispose, runIn } from "@anyrt/core/kit";
import type { SimTask } from "../world/sim-task.js";
import type { Scene } from "./scene.js";

/** Far above the numbers of real timers, so that clearing by number cannot confuse the two. */
const FIRST_ID = 2 ** 40;

/** A global timer in virtual time, with the methods of Node's. Its callback is a step of its task. */
export class SimTimer {
  readonly #scene: Scene;
  readonly #task: SimTask;
  readonly #id: number;
  readonly #kind: "setTimeout" | "setInterval" | "setImmediate";
  readonly #delay: number;
  readonly #callback: () => void;
  readonly #context: ContextSnapshot | undefined;
  /** Identifies the current arming, so that a step from an earlier one does nothing. */
  #arming: { cancel?: () => void } | undefined;
  #isClosed = false;
  #hasRef = true;

  constructor(
    scene: Scene,
    kind: "setTimeout" | "setInterval" | "setImmediate",
    callback: (...values: unknown[]) => void,
    delay: unknown,
    values: unknown[],
  ) {
    checkFunction(callback, `${kind}(() => { ... })`);
    const ms = Number(delay);
    this.#scene = scene;
    this.#task = scene.world.registry.current;
    this.#id = FIRST_ID + scene.timerCount++;
    this.#kind = kind;
    // As in Node.
    this.#delay = ms >= 1 && ms < 2 ** 31 ? Math.trunc(ms) : 1;
    this.#callback = callback.bind(this, ...values);
    this.#context = scene.world.contexts?.capture();
    this.refresh();
  }

  refresh(): this {
    if (this.#isClosed) return this;
    const { world, timers } = this.#scene;
    const { machine } = this.#task;
    this.#arming?.cancel?.();
    const arming: { cancel?: () => void } = (this.#arming = {});
    const fire = (): void => (this.#arming === arming ? this.#fire() : undefined);
    timers.set(this.#id, this);
    if (this.#kind === "setImmediate") {
      this.#queueImmediate(fire);
    } else {
      const instant = machine.toWorldTime(machine.now() + this.#delay);
      arming.cancel = world.setTimer(instant, () => this.#makeStep(fire));
    }
    return this;
  }

  close(): this {
    this.#isClosed = true;
    this.#arming?.cancel?.();
    this.#arming = undefined;
    this.#scene.timers.delete(this.#id);
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }

  [dispose](): void {
    this.close();
  }

  #fire(): void {
    if (this.#kind === "setInterval") this.refresh();
    else this.#scene.timers.delete(this.#id);
    runIn(this.#context, this.#callback);
  }

  /** Immediates keep their order, so whichever of their steps is chosen runs the oldest. */
  #queueImmediate(fire: () => void): void {
    const { immediates } = this.#scene;
    const queue = immediates.get(this.#task.machine) ?? [];
    immediates.set(this.#task.machine, queue);
    queue.push(fire);
    this.#makeStep(() => queue.shift()!());
  }

  #makeStep(run: () => void): void {
    this.#scene.world.ready({ owner: this.#task.info, label: this.#kind, run }, this.#task);
  }
}
