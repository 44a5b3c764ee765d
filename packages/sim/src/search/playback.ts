// Strategies that follow a record. A tape is compact, but means something only for one exact run.
// Edits name their place by task and count, so each keeps its meaning when others are dropped.

import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { TapeReader } from "../world/tape.js";
import type { Choice, Strategy } from "./strategy.js";

/** Follows a tape. Where that does not fit it takes the default, and the trace hash tells. */
export class TapeStrategy implements Strategy {
  private readonly reader: TapeReader;

  constructor(tape: Uint8Array) {
    this.reader = new TapeReader(tape);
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

function placeAfter(task: SimTask | undefined): string {
  return `${task?.key} ${task?.steps}`;
}

/** Follows a tape or a list of edits, and lists the edits that took effect. */
export class EditStrategy implements Strategy {
  readonly applied: Edit[] = [];
  /** How often the run has gone from one task to another. */
  switches = 0;
  private last: SimTask | undefined = undefined;
  private stretchStart: string | undefined = undefined;
  private readonly tape: TapeStrategy | undefined;
  private readonly edits: ReadonlyMap<string, Edit>;
  private readonly occurrences = new Map<string, number>();

  constructor(record: Uint8Array | readonly Edit[]) {
    const isTape = record instanceof Uint8Array;
    this.tape = isTape ? new TapeStrategy(record) : undefined;
    this.edits = new Map(isTape ? [] : record.map((edit) => [edit.place, edit]));
  }

  pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    const place = placeAfter(previous);
    const edit = this.edits.get(place);
    const target = edit && steps.find((step) => step.task.key === edit.task)?.task;
    const step = this.tape?.pick(steps, preferred) ?? target?.ready[edit!.option] ?? preferred;
    if (step !== preferred) {
      const option = step.task.ready.indexOf(step);
      this.applied.push({ place, task: step.task.key, option, stretchStart: this.stretchStart });
    }
    return step;
  }

  removed({ task }: Step): void {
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
