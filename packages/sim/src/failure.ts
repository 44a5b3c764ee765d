import { CodedError } from "@anyrt/core/kit";
import type { Trace } from "./trace/trace.js";

/** The ways in which a run can fail. */
export type FailureKind =
  | "error"
  | "deadlock"
  | "step-limit"
  | "time-limit"
  | "leak"
  | "unreached"
  | "nondeterminism"
  | "replay-mismatch";

/** A run failed. The message is the whole report, and `cause` is the original error, if any. */
export class SimulationFailure extends CodedError {
  static {
    this.identify("SimulationFailure");
  }
  readonly code = "ANYRT_SIMULATION_FAILED";
  /** How the run failed. */
  readonly kind: FailureKind;
  /** The seed of the run. With the same options it gives the failure as it was before shrinking. */
  readonly seed: number;
  /** Repeats the shrunk run, as the `replay` option or in `ANYRT_REPLAY`. */
  readonly replay: string;
  /** How many runs it took to find the failure, this one included. */
  readonly runs: number;
  /** The steps of the shrunk run, for `toHtml` and `toChromeTrace`. */
  declare readonly trace: Trace;

  /** @internal */
  constructor(
    report: string,
    facts: Pick<SimulationFailure, "kind" | "seed" | "replay" | "runs" | "trace" | "cause">,
  ) {
    super(report, facts.cause === undefined ? undefined : { cause: facts.cause });
    this.kind = facts.kind;
    this.seed = facts.seed;
    this.replay = facts.replay;
    this.runs = facts.runs;
    // Not enumerable, or printing the error would print every step.
    Object.defineProperty(this, "trace", { value: facts.trace });
  }

  /** The failure without its trace. vitest prints this, where it would print every property. */
  toJSON(): Pick<
    SimulationFailure,
    "name" | "message" | "code" | "kind" | "seed" | "replay" | "runs"
  > {
    const { name, message, code, kind, seed, replay, runs } = this;
    return { name, message, code, kind, seed, replay, runs };
  }
}
