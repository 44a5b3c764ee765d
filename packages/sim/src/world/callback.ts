import type { ContextSnapshot, TaskInfo } from "@anyrt/core";
import { runIn } from "@anyrt/core/kit";
import type { Chain } from "./chains.js";
import type { Callback } from "./loop.js";
import type { Machine } from "./machine.js";
import type { SimTask } from "./sim-task.js";
import type { World } from "./world.js";

/** Who asks for a callback: in which task, chain and async context, and from which line. */
export interface Caller {
  readonly task: SimTask;
  readonly origin: Error | undefined;
  readonly chain: Chain | undefined;
  readonly context: ContextSnapshot | undefined;
}

/** The code that is running now on `machine`, and that asks for a timer or else for I/O. */
export function callerOn({ registry }: World, machine: Machine, isTimer = false): Caller {
  return {
    task: registry.taskOn(machine),
    origin: registry.locateCallback(),
    chain: registry.chains?.suspend(isTimer),
    context: machine.contexts?.capture(),
  };
}

/** A callback on behalf of a caller. */
export abstract class BaseCallback implements Callback {
  readonly simTask: SimTask;
  readonly serial: number;
  readonly origin: Error | undefined;
  readonly chain: Chain | undefined;
  protected readonly context: ContextSnapshot | undefined;

  constructor(
    protected readonly world: World,
    caller: Caller,
    readonly label: string,
  ) {
    this.simTask = caller.task;
    this.serial = ++world.registry.callbacks;
    this.origin = caller.origin;
    this.chain = caller.chain;
    this.context = caller.context;
  }

  get owner(): TaskInfo {
    return this.simTask.info;
  }

  abstract run(): void;
}

/**
 * The end of an operation. It is a step in the I/O phase of its caller's event loop, which a crash
 * drops and a pause holds back.
 */
export class Completion extends BaseCallback {
  constructor(
    world: World,
    caller: Caller,
    label: string,
    private readonly callback: () => void,
    readonly detail?: string,
  ) {
    super(world, caller, label);
  }

  /** Completes the operation after `delay` ms of the simulation's time. */
  queue(delay: number): void {
    const { world } = this;
    const { loop } = this.simTask.machine;
    if (delay === 0) loop.addCompletion(this);
    else world.at(world.time + delay, () => loop.addCompletion(this));
  }

  run(): void {
    runIn(this.context, this.callback);
  }
}
