import { broadcast, type BroadcastReceiver, type BroadcastSender } from "./channel/broadcast.js";
import { mpsc, type Receiver, type Sender } from "./channel/mpsc.js";
import { oneshot, type OneshotReceiver, type OneshotSender } from "./channel/oneshot.js";
import { watch, type WatchReceiver, type WatchSender } from "./channel/watch.js";
import { JoinHandle } from "./kernel/task/join-handle.js";
import { Scope } from "./kernel/task/scope.js";
import { Shield } from "./kernel/task/shield.js";
import { signalOf } from "./kernel/task/signal.js";
import { Spawned } from "./kernel/task/spawned.js";
import { TASK, type Task } from "./kernel/task/task.js";
import { Timeout } from "./kernel/task/timeout.js";
import { beginWait } from "./kernel/wait/scheduled-wait.js";
import {
  Select,
  type Selected,
  type SelectBranches,
  type SelectOptions,
} from "./kernel/wait/select.js";
import type { Awaitable } from "./kernel/wait/wait.js";
import { YIELD } from "./kernel/wait/yield.js";
import { Barrier } from "./lock/barrier.js";
import { Mutex } from "./lock/mutex.js";
import { Notify } from "./lock/notify.js";
import { RwLock } from "./lock/rwlock.js";
import { Semaphore } from "./lock/semaphore.js";
import type { Rng } from "./random/rng.js";
import type { AsyncRuntime, Body, SpawnOptions } from "./runtime.js";
import { badArgument, checkFunction, checkMilliseconds } from "./support/arguments.js";
import { checkOptions, type OptionKinds } from "./support/options.js";
import { alarm, Interval, type IntervalOptions } from "./time/interval.js";
import { Sleep } from "./time/sleep.js";

const SPAWN_OPTIONS: OptionKinds<SpawnOptions> = {
  name: "value",
  signal: "value",
  background: "flag",
};
const SELECT_OPTIONS: OptionKinds<SelectOptions> = { biased: "flag" };

/** The `rt` of one task. It checks arguments, and leaves the work to the task and its waits. */
export class TaskRuntime implements AsyncRuntime {
  readonly #task: Task;

  constructor(task: Task) {
    this.#task = task;
  }

  get [TASK](): Task {
    return this.#task;
  }

  spawn<T>(body: Body<T>, options?: SpawnOptions): JoinHandle<T> {
    checkFunction(body, "rt.spawn((rt) => work(rt))");
    checkOptions(options, SPAWN_OPTIONS, 'rt.spawn(body, { name: "worker", signal })');
    const signal = options?.signal ?? undefined;
    if (signal !== undefined && typeof signal.addEventListener !== "function") {
      throw badArgument("an AbortSignal", signal, "rt.spawn(body, { signal: controller.signal })");
    }
    return new JoinHandle(
      new Spawned(this.#task, body, options?.name, signal, options?.background),
    );
  }

  scope<T>(body: Body<T>): Promise<T> {
    checkFunction(body, "rt.scope((rt) => work(rt))");
    return new Scope<T>(this.#task).begin(body);
  }

  shield<T>(body: Body<T>): Promise<T> {
    checkFunction(body, "rt.shield((rt) => cleanUp(rt))");
    return new Shield<T>(this.#task).begin(body);
  }

  yield(): Promise<void> {
    return beginWait(this.#task, YIELD, undefined, false);
  }

  get signal(): AbortSignal {
    return signalOf(this.#task);
  }

  get isCancelled(): boolean {
    return this.#task.isCancelled;
  }

  now(): number {
    return this.#task.scheduler.driver.now();
  }

  wallClock(): number {
    return this.#task.scheduler.driver.wallClock();
  }

  get deadline(): number {
    return this.#task.live.deadline;
  }

  sleep(ms: number): Promise<void> {
    checkMilliseconds(ms, "rt.sleep(100)");
    return this.sleepUntil(this.now() + Math.max(ms, 0));
  }

  sleepUntil(instant: number): Promise<void> {
    checkMilliseconds(instant, "rt.sleepUntil(rt.now() + 100)");
    return waitFor(this.#task, new Sleep(instant), this.#task.scheduler.timers);
  }

  timeout<T>(ms: number, body: Body<T>): Promise<T> {
    const usage = "rt.timeout(500, (rt) => work(rt))";
    checkMilliseconds(ms, usage);
    checkFunction(body, usage);
    return new Timeout<T>(this.#task, this.now() + Math.max(ms, 0), ms).begin(body);
  }

  timeoutAt<T>(instant: number, body: Body<T>): Promise<T> {
    const usage = "rt.timeoutAt(rt.now() + 500, (rt) => work(rt))";
    checkMilliseconds(instant, usage);
    checkFunction(body, usage);
    return new Timeout<T>(this.#task, instant, undefined).begin(body);
  }

  interval(ms: number, options?: IntervalOptions): Interval {
    return new Interval(this.#task.scheduler, ms, options);
  }

  after(ms: number): ReturnType<AsyncRuntime["after"]> {
    checkMilliseconds(ms, "rt.select({ job: rx, idle: rt.after(100) })");
    return alarm(this.#task.scheduler, this.now() + Math.max(ms, 0));
  }

  get rng(): Rng {
    return this.#task.scheduler.randomness.user;
  }

  mpsc<T>(capacity: number): [Sender<T>, Receiver<T>] {
    return mpsc(capacity);
  }

  oneshot<T>(): [OneshotSender<T>, OneshotReceiver<T>] {
    return oneshot();
  }

  watch<T>(initial: T): [WatchSender<T>, WatchReceiver<T>] {
    return watch(initial);
  }

  broadcast<T>(capacity: number): [BroadcastSender<T>, BroadcastReceiver<T>] {
    return broadcast(capacity);
  }

  mutex<T>(value: T): Mutex<T> {
    return new Mutex(value, this.#task.scheduler.inspector);
  }

  rwlock<T>(value: T): RwLock<T> {
    return new RwLock(value, this.#task.scheduler.inspector);
  }

  semaphore(permits: number): Semaphore {
    return new Semaphore(permits, this.#task.scheduler.inspector);
  }

  notify(): Notify {
    return new Notify();
  }

  barrier(parties: number): Barrier {
    return new Barrier(parties);
  }

  select<S extends SelectBranches>(sources: S, options?: SelectOptions): Promise<Selected<S>> {
    checkOptions(options, SELECT_OPTIONS, "rt.select(sources, { biased: true })");
    const { scheduler } = this.#task;
    const select = new Select(sources, Boolean(options?.biased), scheduler);
    return waitFor(this.#task, select, scheduler);
  }
}

function waitFor<T, A>(task: Task, operation: Awaitable<T, A>, argument: A): Promise<T> {
  return beginWait(task, operation, argument, task.scheduler.admit(task.owner));
}
