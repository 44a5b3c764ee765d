import type { Driver, Inspector, Job } from "../driver.js";
import type { Randomness } from "../random/randomness.js";
import type { AsyncRuntime } from "../runtime.js";
import { type AsyncContexts, runIn } from "../support/context.js";
import { AbortError } from "../support/errors.js";
import type { Link } from "./task/link.js";
import type { Task } from "./task/task.js";
import { Timers } from "./timers.js";

/** How many waits a task may make, or rounds of tasks may start, before the host gets a turn. */
const OPERATIONS_PER_TURN = 256;

/** What a task has used of the current turn. */
export interface Budget {
  turn: number;
  operations: number;
}

/** Decides when jobs run. All the tasks of one runtime share it. */
export class Scheduler {
  readonly timers: Timers;
  readonly inspector: Inspector | undefined;
  readonly contexts: AsyncContexts | undefined;
  /** Whether the driver chooses every step. */
  readonly isStepped: boolean;
  /** Calls back once microtasks have drained, on a host where putting work off until then pays. */
  readonly cheapDrain: ((callback: () => void) => void) | undefined;
  /** The last link of the task tree. The root sets it. */
  rootEnd!: Link;
  /** Set when the grace period of `close` is over. From then on, shields no longer hold. */
  shutdown: AbortError | undefined;

  private turn = 0;
  /** Rounds of tasks started, and errors of cancellation made, in this turn. */
  private starts = 0;
  private aborts = 0;
  private sharedAbort: AbortError | undefined;
  /** Resolves when the tasks spawned since the last round began may start. */
  private nextRound: Promise<void> | undefined;
  private postponed: Job[] = [];
  private readonly afterDrain: Array<() => void> = [];
  private drained = 0;

  constructor(
    readonly driver: Driver,
    readonly randomness: Randomness,
    readonly runtimeFor: (task: Task) => AsyncRuntime,
    readonly onError: (error: unknown) => void,
  ) {
    this.timers = new Timers(this);
    this.inspector = driver.inspector;
    this.contexts = driver.contexts;
    this.isStepped = driver.resume !== undefined;
    this.cheapDrain = this.isStepped ? undefined : driver.afterMicrotasks?.bind(driver);
  }

  /** Whether jobs are waiting for the host's next turn. */
  get hasPostponed(): boolean {
    return this.postponed.length > 0;
  }

  /** Counts one operation. False means that the host is due a turn first. */
  spend(budget: Budget): boolean {
    if (budget.turn !== this.turn) {
      budget.turn = this.turn;
      budget.operations = 0;
    }
    return ++budget.operations <= OPERATIONS_PER_TURN;
  }

  /** Whether a wait may go ahead inside the call that makes it. */
  admit(budget: Budget): boolean {
    return this.isStepped === false && this.spend(budget);
  }

  /** Refills every budget. */
  beginTurn(): void {
    this.turn++;
    this.starts = 0;
    this.aborts = 0;
  }

  /** Runs a job at once, or when the driver chooses. */
  resume(job: Job): void {
    if (this.isStepped) this.driver.resume!(job);
    else job.run();
  }

  /** Runs a job in a microtask of its own, which keeps the caller's context, or as a step. */
  start(job: Job): void {
    if (this.isStepped) return this.driver.resume!(job);
    this.nextRound ??= this.planRound();
    const round = this.nextRound;
    void round.then(() => {
      if (this.nextRound === round) this.nextRound = undefined;
      job.run();
    });
  }

  /**
   * Makes `action` run in the context of this call, for one later call. Where the driver cannot
   * switch contexts, a promise carries it, and `action` runs a microtask after that call.
   */
  carry<A, R>(action: (argument: A) => R): (argument: A) => R | Promise<Awaited<R>> {
    if (this.contexts || this.isStepped) {
      const context = this.contexts?.capture();
      return (argument) => runIn(context, () => action(argument));
    }
    let release: (argument: A) => void;
    const result = new Promise<A>((resolve) => {
      release = resolve;
    }).then(action);
    return (argument) => {
      release(argument);
      return result as Promise<Awaited<R>>;
    };
  }

  /** Runs a job after the host's next turn, or when the driver chooses. */
  postpone(job: Job): void {
    if (this.isStepped) {
      this.beginTurn();
      this.driver.resume!(job);
    } else if (this.postponed.push(job) === 1) {
      this.driver.defer(() => this.runPostponed());
    }
  }

  /** Calls back once microtasks have drained, including those of earlier callbacks. */
  afterMicrotasks(callback: () => void): void {
    const context = this.contexts?.capture();
    if (this.afterDrain.push(() => runIn(context, callback)) === 1) this.awaitDrain();
  }

  /** Calls back once the work that is ready has had its turn, postponed work too. */
  afterReadyWork(callback: () => void): void {
    this.afterMicrotasks(() => {
      if (this.isStepped || this.hasPostponed) {
        this.driver.defer(() => this.afterMicrotasks(callback));
      } else {
        callback();
      }
    });
  }

  /** The error of a cancellation. A stack is dear, so when many come in one turn they share one. */
  abortErrorFor(reason: unknown): AbortError {
    if (reason !== undefined || ++this.aborts <= OPERATIONS_PER_TURN) return new AbortError(reason);
    if (this.aborts === OPERATIONS_PER_TURN + 1) this.sharedAbort = new AbortError();
    return this.sharedAbort!;
  }

  /** Hands a failure that nobody else will see to `onError`. */
  report(error: unknown): void {
    try {
      this.onError(error);
    } catch (handlerError) {
      void Promise.reject(handlerError);
    }
  }

  private awaitDrain(): void {
    if (this.driver.afterMicrotasks) this.driver.afterMicrotasks(() => this.runAfterDrain());
    else this.driver.defer(() => this.runAfterDrain());
  }

  private runAfterDrain(): void {
    this.afterDrain[this.drained++]!();
    if (this.drained < this.afterDrain.length) return this.awaitDrain();
    this.afterDrain.length = 0;
    this.drained = 0;
  }

  private planRound(): Promise<void> {
    if (++this.starts <= OPERATIONS_PER_TURN) return Promise.resolve();
    return new Promise((resolve) => {
      this.driver.defer(() => {
        this.beginTurn();
        resolve();
      });
    });
  }

  private runPostponed(): void {
    const jobs = this.postponed;
    this.postponed = [];
    this.beginTurn();
    for (const job of jobs) job.run();
  }
}
