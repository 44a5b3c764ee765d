// The command is three layers deep. `main.ts` reports, its child process `threads.ts` watches the
// threads, and each thread runs `worker.ts`. This is what they tell each other.

import type { Findings } from "../explore.js";
import type { FailureKind } from "../failure.js";
import type { Trace } from "../trace/trace.js";
import type { Command } from "./arguments.js";

/** What the child process is given. */
export interface Order {
  readonly command: Command;
  /** The seed that all threads use if none is asked for. */
  readonly fallbackSeed: number;
}

/** What a thread is given. */
export interface Assignment extends Order {
  readonly index: number;
  /** The memory of its `Board`. */
  readonly memory: SharedArrayBuffer;
}

/** What the options came to, once the module's own were known. */
export interface Plan {
  readonly seed: number;
  readonly runs: number;
  readonly timeBudget: number;
  readonly globals: boolean;
  readonly tracePath: string | undefined;
  /** The part of the search that this machine takes, as "i/n". */
  readonly shard: string | undefined;
  /** Whether a seed is enough to repeat a run, which it is not in a replay or an exhaustive search. */
  readonly seedNamesRun: boolean;
}

/** A failure, in a form that crosses threads. */
export interface FailureReport {
  readonly kind: FailureKind | "hang" | "out-of-memory" | "crash";
  readonly seed: number;
  /** A run that never ended has none, and nor has a state that no run reached. */
  readonly replay?: string;
  readonly report: string;
  readonly stack?: string | undefined;
}

/** What a thread was doing at the last look. */
export interface Activity {
  readonly runs: number;
  /** Undefined unless a run is under way. */
  readonly seed: number | undefined;
  readonly isShrinking: boolean;
  /** Real milliseconds since the run began. */
  readonly runTime: number;
  /** Real milliseconds since its latest step began. */
  readonly stepTime: number;
  /** Where a long step was found to be, as "file:line". */
  readonly location: string | undefined;
}

/** What a thread says. */
export type ThreadMessage =
  | { type: "started"; plan: Plan }
  | { type: "passed"; findings: Omit<Findings, "last"> }
  | { type: "failed"; failure: FailureReport; trace: Trace };

/** What the child process says. */
export type Message =
  | ThreadMessage
  | { type: "activity"; threads: Activity[] }
  /** The answer to "interrupt", which follows fresh news of the threads. */
  | { type: "interrupted" }
  | { type: "died"; index: number; reason: string; isOutOfMemory: boolean };
