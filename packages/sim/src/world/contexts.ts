import type { AsyncContexts, ContextSnapshot } from "@anyrt/core";
import type { Machine } from "./machine.js";
import type { Pace } from "./pace.js";
import type { Supervisor } from "./world.js";

/** A context may be from outside the simulation, as that of the body itself is, so this enters it. */
class MachineSnapshot implements ContextSnapshot {
  constructor(
    private readonly context: ContextSnapshot,
    private readonly supervisor: Supervisor,
    private readonly machine: Machine,
  ) {}

  run<T>(action: () => T): T {
    return this.context.run(() => this.supervisor.enter(action, this.machine));
  }
}

/** Takes snapshots of the async context that come back to one machine. */
export class MachineContexts implements AsyncContexts {
  constructor(
    private readonly host: AsyncContexts,
    private readonly pace: Pace,
    private readonly supervisor: Supervisor,
    private readonly machine: Machine,
  ) {}

  capture(): ContextSnapshot {
    const { supervisor } = this;
    const context = this.host.capture();
    this.pace.contextCaptured();
    return supervisor.hasContext ? new MachineSnapshot(context, supervisor, this.machine) : context;
  }

  /** Nothing of a run outlives it, so there is no context to keep it from retaining. */
  detached<T>(action: () => T): T {
    return action();
  }
}
