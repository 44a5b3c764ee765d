// Strategies that follow a record. A tape is compact, but means something only for one exact run.
// Edits name their place by task and count, so each keeps its meaning when others are dropped.

import { createRng, type Rng } from "@anyrt/core";
import { CappedDraws } from "../world/capped-draws.js";
import { type DrawCaps, splitTape } from "../world/draw-caps.js";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { TapeReader } from "../world/tape.js";
import type { Choice, Strategy } from "./strategy.js";

/** Follows a tape. Where that does not fit it takes the default, and the trace hash tells. */
export class TapeStrategy implements Strategy {
  readonly capped: CappedDraws | undefined;
  private readonly reader: TapeReader;

  constructor(tape: Uint8Array) {
    const [caps, decisions] = splitTape(tape);
    this.capped = caps && new CappedDraws(caps);
    this.reader = new TapeReader(decisions);
  }

  pick(steps: readonly Step[], preferred: Step): Step {
    const decision = this.reader.next();
    return decision === 0 ? preferred : (steps[decision - 1] ?? preferred);
  }

  draw({ count }: Choice): number {
    const option = this.reader.next();
    return option < count ? option : 0;
  }
}

/** One departure from the defaults. */
export interface Edit {
  /** After which step of which task, or at which occurrence of which choice. */
  readonly place: string;
  /** The key of the task to switch to. A draw has none. */
  readonly task?: number;
  /** The option of a draw, or which of the task's ready steps to take. */
  readonly option: number;
  /** For a switch, the place where the task that it leaves had been switched to. */
  readonly stretchStart?: string | undefined;
}

/** Whether `edit` is a fault, a delay or another draw, and not a switch. */
export function isDraw(edit: Edit): boolean {
  return edit.task === undefined;
}

/** One way to run a seed. */
export interface Variation extends DrawCaps {
  readonly edits: readonly Edit[];
  /** Takes the place of the edits. */
  readonly tape?: Uint8Array;
  /** Picks steps at random from this seed, in place of the switches among the edits. */
  readonly pickSeed?: number;
}

function placeAfter(task: SimTask | undefined): string {
  return `${task?.key} ${task?.steps}`;
}

/** Follows a variation, and lists the edits that took effect. */
export class EditStrategy implements Strategy {
  readonly capped: CappedDraws;
  readonly applied: Edit[] = [];
  /** How often the run has gone from one task to another. */
  switches = 0;
  private last: SimTask | undefined = undefined;
  private stretchStart: string | undefined = undefined;
  private readonly tape: TapeStrategy | undefined;
  private readonly picker: Rng | undefined;
  private readonly edits: ReadonlyMap<string, Edit>;
  private readonly occurrences = new Map<string, number>();

  constructor({ edits, tape, pickSeed, caps, resolution }: Variation) {
    this.capped = new CappedDraws({ caps, resolution });
    this.tape = tape && new TapeStrategy(tape);
    this.picker = pickSeed === undefined ? undefined : createRng(pickSeed);
    this.edits = new Map(edits.map((edit) => [edit.place, edit]));
  }

  pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    const place = placeAfter(previous);
    const edit = this.edits.get(place);
    const target = edit && steps.find((step) => step.task.key === edit.task)?.task;
    const step =
      this.picker?.pick(steps) ??
      this.tape?.pick(steps, preferred) ??
      target?.ready[edit!.option] ??
      preferred;
    if (step !== preferred) {
      const option = step.task.ready.indexOf(step);
      this.applied.push({ place, task: step.task.key, option, stretchStart: this.stretchStart });
    }
    return step;
  }

  removed({ task }: Step): void {
    this.capped.beginStep();
    if (task === this.last) return;
    this.switches++;
    this.stretchStart = placeAfter(this.last);
    this.last = task;
  }

  draw(choice: Choice): number {
    const occurrence = this.occurrences.get(choice.label) ?? 0;
    this.occurrences.set(choice.label, occurrence + 1);
    const place = `${choice.label} #${occurrence}`;
    const option = this.tape?.draw(choice) ?? (this.edits.get(place)?.option ?? 0) % choice.count;
    if (option !== 0) this.applied.push({ place, option });
    return option;
  }
}
