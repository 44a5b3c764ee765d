// Waiters gather in a round. The arrival that fills it opens it, and starts the next.

import { type Operation, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkCount } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";

/** What a wait at a barrier gives. */
export interface BarrierResult {
  /** True for exactly one task of each round. */
  isLeader: boolean;
}

class Round {
  arrivals = 0;
  hasLeader = false;
}

interface Ticket {
  round?: Round;
}

class Gathering implements Operation<BarrierResult, Ticket> {
  readonly label = "barrier.wait";
  readonly queue = new WaitQueue({ ordered: false });
  filling = new Round();
  isClosed = false;

  constructor(readonly parties: number) {}

  isReady(ticket: Ticket): boolean {
    return this.isClosed || this.isOpen(ticket.round);
  }

  take({ round }: Ticket): BarrierResult {
    if (!this.isOpen(round)) throw new ClosedError("The barrier is closed");
    const isLeader = !round.hasLeader;
    round.hasLeader = true;
    return { isLeader };
  }

  enter(ticket: Ticket): void {
    if (this.isClosed) return;
    ticket.round = this.filling;
    if (++this.filling.arrivals < this.parties) return;
    this.filling = new Round();
    this.queue.wake();
  }

  leave({ round }: Ticket): void {
    if (round === this.filling) round.arrivals--;
  }

  private isOpen(round: Round | undefined): round is Round {
    return round !== undefined && round !== this.filling;
  }
}

/** Holds tasks back until a number of them have arrived. It can be used again and again. */
export class Barrier implements Disposable {
  static {
    printAs(this, [], (barrier) => ({
      parties: barrier.#gathering.parties,
      arrived: barrier.#gathering.filling.arrivals,
    }));
  }

  readonly #gathering: Gathering;

  /** @internal */
  constructor(parties: number) {
    checkCount(parties, 1, "rt.barrier(3)");
    this.#gathering = new Gathering(parties);
  }

  /** Waits for the rest of the round. Cancelling before it is full withdraws the arrival. */
  wait(rt: AsyncRuntime): Promise<BarrierResult> {
    return wait(rt, this.#gathering, {});
  }

  /** Makes present and future waits reject with `ClosedError`. */
  [dispose](): void {
    this.#gathering.isClosed = true;
    this.#gathering.queue.wake();
  }
}

/**
 * Makes a barrier for `parties` tasks.
 *
 * @example
 * ```ts
 * import { barrier } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const start = barrier(2);
 * rt.spawn((rt) => start.wait(rt));
 * await start.wait(rt);
 * console.log("both are here"); // prints both are here
 * ```
 */
export function barrier(parties: number): Barrier {
  return new Barrier(parties);
}
