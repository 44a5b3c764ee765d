// Limits for each connection multiply, so memory is also counted across connections, in three parts.
// Each has a share of its own, because each is freed by the next: a message that has arrived becomes a
// request, and that an answer. One count for all could fill up with messages that wait for each other.

import { type AsyncRuntime, WaitQueue } from "@anyrt/core";
import { driverOf, processWide } from "@anyrt/core/kit";
import { AnswerBudget } from "./answer-budget.js";

const HEAP_SHARE = 0.4;
/** For hosts that do not tell. */
const ASSUMED_HEAP = 2 ** 30;
/** A request that costs no more than this still gets in while large ones are held back. */
const SMALL_REQUEST = 8192;

/** The memory that serving may take, and what it takes now. All sizes are estimates, in bytes. */
export class Budget {
  /** Of messages that are unfinished, or that wait to be parsed. */
  arriving = 0;
  /** Of requests that are parsed and not yet answered. */
  requests = 0;
  readonly answers: AnswerBudget;
  /** Whether some message is arriving past the limit. One may, so that one always finishes. */
  isOverdrawn = false;
  readonly arrivals = new WaitQueue();
  readonly admissions = new WaitQueue({ ordered: false });

  constructor(readonly limit: number) {
    this.answers = new AnswerBudget(limit);
  }

  /** What a refusal says. */
  get shortage(): string {
    return `The memory limit of ${this.limit} bytes is reached (maxMemory)`;
  }

  /** The most that one message may cost. */
  get largestMessage(): number {
    return this.limit * 0.75;
  }

  hasRoomToArrive(bytes: number): boolean {
    return this.arriving + bytes <= this.limit / 4;
  }

  admits(cost: number): boolean {
    const { limit, requests } = this;
    if (requests + cost <= limit * (cost <= SMALL_REQUEST ? 0.625 : 0.5)) return true;
    // A request that is larger than the share gets in when it is nearly alone.
    return requests <= limit / 8 && this.canHold(cost);
  }

  /** Whether `bytes` more would stay within the limit. */
  canHold(bytes: number): boolean {
    return this.requests + this.answers.unsent + bytes <= this.limit;
  }

  releaseArrival(bytes: number): void {
    this.arriving -= bytes;
    this.arrivals.wake();
  }

  releaseRequest(cost: number): void {
    this.requests -= cost;
    this.admissions.wake();
  }
}

interface Host {
  process?: {
    getBuiltinModule?(name: string): { getHeapStatistics(): { heap_size_limit: number } };
  };
}

function heapLimit(): number {
  try {
    const v8 = (globalThis as Host).process?.getBuiltinModule?.("node:v8");
    return v8?.getHeapStatistics().heap_size_limit || ASSUMED_HEAP;
  } catch {
    // Some hosts have the module, with functions that only throw.
    return ASSUMED_HEAP;
  }
}

const budgetsByDriver = new WeakMap<object, Map<number, Budget>>();

/** The budget for `maxMemory`. By default there is one for the whole process, as there is one heap. */
export function budgetFor(rt: AsyncRuntime, maxMemory: number | undefined): Budget {
  const driver = driverOf(rt);
  // A simulated run must not depend on the machine, or on the runs before it.
  const limit = maxMemory ?? (driver.resume ? Infinity : undefined);
  if (limit === undefined) {
    return processWide("rpc.budget", () => new Budget(Math.floor(heapLimit() * HEAP_SHARE)));
  }
  const budgets = budgetsByDriver.get(driver) ?? new Map<number, Budget>();
  const budget = budgets.get(limit) ?? new Budget(limit);
  budgetsByDriver.set(driver, budgets.set(limit, budget));
  return budget;
}
