import type { SimProcess } from "../process/sim-process.js";

/** An operation that has taken effect. */
export interface Effect {
  readonly order: number;
  readonly text: string;
  readonly isChange: boolean;
}

/**
 * A report lists operations as their callbacks run. Where they took effect in another order, that
 * may be the whole bug, so this adds a note.
 */
export class Overtaking {
  private effects = 0;
  private unheard = 0;
  /** What has been heard of since there was last nothing to hear of. */
  private heard: Array<Effect & { step: number }> = [];

  constructor(private readonly process: SimProcess) {}

  tookEffect(text: string, isChange: boolean): Effect {
    this.unheard++;
    return { order: this.effects++, text, isChange };
  }

  /** Call it in the step of the operation's callback. */
  hear(effect: Effect): void {
    const overtaker = this.heard.find(
      ({ order, isChange }) => order > effect.order && (isChange || effect.isChange),
    );
    if (overtaker) {
      this.process.note(`${effect.text} took effect before step ${overtaker.step}`, undefined);
    }
    this.heard.push({ ...effect, step: this.process.scene.world.journal.steps });
    if (--this.unheard === 0) this.heard = [];
  }
}
