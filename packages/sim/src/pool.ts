import {
  type AsyncRuntime,
  ClosedError,
  oneshot,
  type PoolOptions,
  type Rng,
  WorkerError,
} from "@anyrt/core";
import {
  badArgument,
  BasePool,
  bindContext,
  checkOptions,
  driverOf,
  isThenable,
  packThrown,
  takeTransfers,
  unpackThrown,
} from "@anyrt/core/kit";
import { checkDuration, drawDuration, type Duration } from "./hosts/link.js";

const USAGE = 'sim.pool(await sim.external(rt, import("./work.js")), { duration: 50 })';

/** Options of `sim.pool`. `threads` defaults to 2. */
export interface SimPoolOptions extends PoolOptions {
  /** How much virtual time a job takes, in ms, or a function of the job. Default: from 1 to 10. */
  duration?: Duration | ((name: string, ...input: never[]) => Duration) | undefined;
}

/** What a pool needs of its simulation. */
export interface PoolSetting {
  readonly rt: AsyncRuntime;
  readonly rng: Rng;
  external<T>(rt: AsyncRuntime, work: PromiseLike<T>): Promise<T>;
}

/** Copies or moves `values` as between real threads, so that a test cannot come to rely on sharing. */
function crossThreads(job: string, values: unknown[]): unknown[] {
  try {
    return structuredClone(values, { transfer: takeTransfers(values) as Transferable[] });
  } catch (cause) {
    throw new WorkerError(`The job "${job}" failed in its thread: ${(cause as Error).message}`, {
      cause,
    });
  }
}

/** A pool whose jobs occupy a thread for a modelled time, and then run in an instant. */
export class SimPool<M> extends BasePool<M> {
  readonly #module: Record<string, unknown>;
  readonly #duration: NonNullable<SimPoolOptions["duration"]>;
  readonly #setting: PoolSetting;
  /** A real thread does not see the async context of a job's caller, so this one must not either. */
  readonly #onThread: (work: () => unknown) => unknown;
  readonly #termination = oneshot<never>();

  constructor(module: M, options: SimPoolOptions, setting: PoolSetting) {
    super(setting.rt, options, 2);
    checkOptions(options, { duration: "value" }, USAGE);
    const { duration = { min: 1, max: 10 } } = options;
    if (
      typeof module !== "object" ||
      module === null ||
      module instanceof URL ||
      module instanceof Promise
    ) {
      throw badArgument("the worker module's exports", module, USAGE);
    }
    if (typeof duration !== "function") checkDuration(duration, USAGE);
    this.#module = module as Record<string, unknown>;
    this.#duration = duration;
    this.#setting = setting;
    this.#onThread = bindContext(driverOf(setting.rt).contexts, (work: () => unknown) => work());
  }

  protected async execute(rt: AsyncRuntime, name: string, input: unknown[]): Promise<unknown> {
    const job = Object.hasOwn(this.#module, name) ? this.#module[name] : undefined;
    if (typeof job !== "function")
      throw new TypeError(`The worker module has no function "${name}"`);
    const copied = crossThreads(name, input);
    const modelled =
      typeof this.#duration === "function"
        ? this.#duration(name, ...(copied as never[]))
        : this.#duration;
    checkDuration(modelled, USAGE);

    const finish = rt.after(drawDuration(modelled, this.#setting.rng));
    const { key } = await rt.select({ finish, terminated: this.#termination[1] }, { biased: true });
    if (key === "terminated") throw new ClosedError("The pool closed before the job ended");
    let result: unknown;
    try {
      result = this.#onThread(() => job(...copied));
      if (isThenable(result)) result = await this.#setting.external(rt, result);
    } catch (error) {
      if (rt.isCancelled) rt.signal.throwIfAborted();
      throw unpackThrown(packThrown(error));
    }
    return crossThreads(name, [result])[0];
  }

  protected async terminate(): Promise<void> {
    this.#termination[0].close();
  }
}
