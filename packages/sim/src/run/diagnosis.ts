import type { Stage } from "../globals/scene.js";
import type { PendingTimer } from "../globals/pending-timer.js";
import type { Settings } from "../options.js";
import { nodeMajor } from "../platform/platform.js";
import type { Registry } from "../world/registry.js";
import { describeOutside, describePending, describeRealWork, listTimers } from "./causes.js";
import type { Problem } from "./outcome.js";
import { describeBusiest, describeStuck } from "./stuck.js";
import { showValue } from "../text/text.js";
import type { Watch } from "./watch/watch.js";

/** What was thrown, in one line. */
export function describeError(error: unknown): string {
  const { name = "thrown", message } = Object(error) as Partial<Error>;
  if (typeof message === "string") {
    return `${typeof name === "string" ? name : "thrown"}: ${message}`;
  }
  return `thrown: ${typeof error === "string" ? error : showValue(error)}`;
}

/** Puts each way in which a run can fail into words, from the state that the run is in. */
export class Diagnosis {
  constructor(
    private readonly registry: Registry,
    private readonly settings: Settings,
    private readonly stage: Stage | undefined,
    private readonly watch: Watch | undefined,
  ) {}

  /** The global timers that are set. */
  get timers(): PendingTimer[] {
    return [...(this.stage?.timers.values() ?? [])].filter(
      ({ simTask }) => !simTask.machine.isDead,
    );
  }

  error(error: unknown): Problem {
    // A timeout in virtual time always beats real I/O.
    const io = this.watch?.realWork?.pending.filter(({ kind }) => kind !== "timer") ?? [];
    const details = describeRealWork(io, this.settings);
    return { kind: "error", summary: describeError(error), details, cause: error };
  }

  rejection(reason: unknown): Problem {
    const problem = this.error(reason);
    const heading = "This is an unhandled rejection, which would end a real process.";
    return { ...problem, details: [heading, ...problem.details!] };
  }

  deadlock(): Problem {
    return { kind: "deadlock", ...this.describeStuck() };
  }

  /** A deadlock beside background timers, which have been all that ran after `sinceStep`. */
  idleDeadlock(sinceStep: number): Problem {
    const { summary, details } = this.describeStuck();
    return {
      kind: "deadlock",
      summary: summary.replace("no timer is set", "only background timers are set"),
      details: [
        ...details,
        `After step ${sinceStep} only unreferenced timers and background tasks ran. If the body does`,
        "wait for that many of their ticks, raise maxSteps.",
        ...listTimers(this.timers),
      ],
      idleSince: sinceStep,
    };
  }

  stepLimit(isUnwinding: boolean): Problem {
    const phase = isUnwinding ? "while cancelled tasks unwound" : "before the body ended";
    const summary = `the limit of ${this.settings.maxSteps} steps was reached ${phase}`;
    const timers = listTimers(this.timers);
    const details = describeBusiest(this.registry);
    if (timers.length > 0) {
      details.push("Timers that are set:", ...timers, ...describePending(this.watch));
    }
    details.push(
      "A run goes on for as long as a task can run or a timer is set. The clock moves only when no",
      "task can run, so a loop that never has to wait is a livelock. If the run is merely long,",
      "raise maxSteps.",
    );
    return { kind: "step-limit", summary, details };
  }

  timeLimit(): Problem {
    return {
      kind: "time-limit",
      summary: `the body had not ended after ${this.settings.maxTime} ms of virtual time (maxTime)`,
      details: this.describeStuck().details,
    };
  }

  /** The problem of a replay that has left the path of the run it records. */
  mismatch(): Problem {
    const recorded = this.settings.replay?.nodeMajor ?? 0;
    const details = [
      "The run took other steps than the recorded one. The code or its options have changed since,",
      "or the string belongs to another test. Search again without the replay string.",
    ];
    if (recorded !== 0 && !this.settings.node) {
      details.push("It was recorded with the option `node`, which is off now.");
    } else if (recorded !== 0 && recorded !== nodeMajor) {
      details.push(
        `It was recorded on Node ${recorded}, and this is Node ${nodeMajor}. Node's own modules take`,
        `other steps in each major version, so replay it on Node ${recorded}.`,
      );
    }
    return { kind: "replay-mismatch", summary: "the replay does not fit this code", details };
  }

  private describeStuck(): { summary: string; details: string[] } {
    const { settings, watch } = this;
    return describeStuck(this.registry, {
      isPossible: !settings.node,
      explain: () => describeOutside(watch, settings),
    });
  }
}
