import type { WaitInfo } from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import type { Chain } from "./chains.js";
import { hashText, mix, mixInstant } from "./hash.js";
import type { Callback, TimerCallback } from "./loop.js";
import type { Step } from "./run-queue.js";
import type { SimTask } from "./sim-task.js";

/** A step that was taken. */
export interface StepEntry {
  readonly kind: "step";
  /** Counts from 1. */
  readonly number: number;
  readonly time: number;
  readonly task: SimTask;
  /** For a callback: the async chain that asked for it. */
  readonly chain: Chain | undefined;
  readonly label: string;
  /** For a timer: the ms that it was set for. */
  readonly delay: number | undefined;
  readonly origin: Error | undefined;
  /** The number of the step that made this one ready. */
  readonly cause: number | undefined;
}

/** A fault, a message or a note of the test's, between two steps. */
export interface NoteEntry {
  readonly kind: "fault" | "message" | "note";
  /** The number of the step before it. */
  readonly number: number;
  readonly time: number;
  readonly text: string;
  /** The host that it happened to. */
  readonly host: string | undefined;
  /** True for a message that is only part of a connection, and says nothing of its content. */
  readonly isPlumbing?: boolean;
  /** The code that it goes back to, if that is known. */
  readonly origin?: Error | undefined;
  /** For a message, the number of the step that sent it. */
  readonly cause: number | undefined;
}

/** How many faults a report lists. */
const KEPT_FAULTS = 20;

/** What happened in a run: a hash of all of it, and the latest entries if any are wanted. */
export class Journal {
  readonly entries = new Ring<StepEntry | NoteEntry>();
  readonly faults = new Ring<NoteEntry>();
  faultCount = 0;
  steps = 0;
  hash = 0;
  /** Where the latest step was asked for, if it is a callback and that is known. */
  callbackOrigin: Error | undefined = undefined;
  /** The latest step, if it is scenery's and has caused no fault so far. */
  private idleStep: StepEntry | undefined = undefined;
  private lastLabel = "";
  private lastLabelHash = 0;

  constructor(
    private readonly capacity: number,
    private readonly origins: WeakMap<WaitInfo, Error>,
  ) {}

  /** Whether entries are kept, so that it is worth describing a message. */
  get isKeeping(): boolean {
    return this.capacity > 0;
  }

  step({ job, task, readyAt, isCaused, loop }: Step, time: number): void {
    const { label } = job;
    if (label !== this.lastLabel) this.lastLabelHash = hashText((this.lastLabel = label));
    this.hash = mixInstant(mix(mix(this.hash, task.key), this.lastLabelHash), time);
    if (loop) this.hash = mix(this.hash, (job as Callback).serial);
    const number = ++this.steps;
    if (!this.isKeeping) return;
    const { chain, detail, delay, origin: ownOrigin } = job as Partial<TimerCallback>;
    const isStart = job === (task.info as object);
    const origin = isStart ? task.origin : (ownOrigin ?? this.origins.get(job));
    this.callbackOrigin = ownOrigin;
    const cause = isCaused && readyAt > 0 ? readyAt : undefined;
    const shown = detail === undefined ? label : `${label} ${detail}`;
    const entry = {
      kind: "step" as const,
      number,
      time,
      task,
      chain,
      label: shown,
      delay,
      origin,
      cause,
    };
    this.idleStep = task.machine.isScenery ? entry : undefined;
    if (!this.idleStep) this.keep(entry);
  }

  note(note: Omit<NoteEntry, "number">): void {
    const entry = { ...note, number: this.steps };
    if (this.idleStep && entry.kind === "fault") this.keep(this.idleStep);
    this.idleStep = undefined;
    if (this.isKeeping) this.keep(entry);
    if (entry.kind !== "fault") return;
    if (++this.faultCount > KEPT_FAULTS) this.faults.shift();
    this.faults.push(entry);
  }

  private keep(entry: StepEntry | NoteEntry): void {
    if (this.entries.length === this.capacity) this.entries.shift();
    this.entries.push(entry);
  }
}
