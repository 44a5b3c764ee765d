import { runIn } from "@anyrt/core/kit";
import { BaseCallback, callerOn } from "../world/callback.js";
import type { TimerCallback } from "../world/loop.js";
import type { Scene, Stage } from "./scene.js";

/** The global functions that set a timer. */
export type TimerKind = "setTimeout" | "setInterval" | "setImmediate";

/** A global timer as its machine's event loop sees it. */
export class PendingTimer extends BaseCallback implements TimerCallback {
  instant = 0;
  sequence = 0;
  heapIndex = -1;
  isCleared = false;
  hasRef = true;
  /** Whether it is set, and has not begun to run. */
  private isPending = false;
  private readonly stage: Stage;

  constructor(
    scene: Scene,
    readonly kind: TimerKind,
    private readonly callback: () => void,
    readonly delay: number,
  ) {
    super(scene.world, callerOn(scene.world, scene.machine, true), kind);
    this.stage = scene.stage;
    this.set();
  }

  /** Sets it for its delay from now, unless it has been cleared. */
  set(): void {
    if (this.isCleared) return;
    const { machine } = this.simTask;
    this.setPending(true);
    if (this.kind === "setImmediate") return machine.loop.addImmediate(this);
    machine.loop.removeTimer(this);
    this.instant = machine.toWorldTime(machine.now() + this.delay);
    machine.loop.addTimer(this);
  }

  /** Itself, or else a copy in the caller's run, since module state can keep a timer past its own. */
  inCurrentRun(): PendingTimer {
    const scene = this.stage.isActive || this.isCleared ? undefined : this.stage.currentScene();
    if (scene === undefined) return this;
    const copy = new PendingTimer(scene, this.kind, this.callback, this.delay);
    copy.setRef(this.hasRef);
    return copy;
  }

  clear(): void {
    this.isCleared = true;
    this.setPending(false);
    this.simTask.machine.loop.removeTimer(this);
  }

  setRef(hasRef: boolean): void {
    if (this.isPending && hasRef !== this.hasRef) {
      this.simTask.machine.loop.changeHolding(hasRef ? 1 : -1);
    }
    this.hasRef = hasRef;
  }

  run(): void {
    // It may have been cleared or set again since its step became ready.
    if (this.isCleared || this.heapIndex >= 0) return;
    const repeats = this.kind === "setInterval";
    // Node sets an interval again after its callback. Replays before format 3 did so before it.
    const setsFirst = repeats && this.world.rules.format < 3;
    if (setsFirst) this.set();
    if (!repeats) this.setPending(false);
    try {
      runIn(this.context, this.callback);
    } finally {
      if (repeats && !setsFirst) this.set();
    }
  }

  private setPending(isPending: boolean): void {
    if (isPending === this.isPending) return;
    this.isPending = isPending;
    if (this.hasRef) this.simTask.machine.loop.changeHolding(isPending ? 1 : -1);
    if (isPending) this.stage.timers.set(this.serial, this);
    else this.stage.timers.delete(this.serial);
  }
}
