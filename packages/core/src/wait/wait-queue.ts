import type { Inspector } from "../driver.js";
import type { Delivery } from "./delivery.js";

/** A waiter's place in a `WaitQueue`. */
export interface Place {
  ahead: Place | undefined;
  behind: Place | undefined;
  /** Notifies the waiter if it could go on now. */
  offerTurn(): void;
  /** Makes the waiter take now if it can, even if it was held back. Gives whether it did. */
  hurry?(): boolean;
  /** Calls back once microtasks have drained, if the waiter's host can do that cheaply. */
  afterMicrotasks?(callback: () => void): boolean;
}

/**
 * The line in which the waiters of an `Operation` stand. In an ordered queue only the first may
 * take, and it keeps its place until it has, so nobody can slip in between a wake-up and its
 * effect. In an unordered queue every waiter that is ready may.
 */
export class WaitQueue {
  /** @internal Hears of guards. It is that of the runtime that made the lock, or last waited here. */
  inspector: Inspector | undefined = undefined;
  /** @internal That of the latest waiter that has taken and is still to be resumed. */
  lastDelivery: Delivery | undefined = undefined;
  readonly #isOrdered: boolean;
  #first: Place | undefined;
  #last: Place | undefined;
  #isWaking = false;
  #isWakingSoon = false;
  #mustWakeAgain = false;

  constructor(options?: { ordered?: boolean }) {
    this.#isOrdered = options?.ordered ?? true;
  }

  /** @internal */
  get isOrdered(): boolean {
    return this.#isOrdered;
  }

  /** Whether nobody waits. */
  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  /** Call this last after any change that could make a waiter ready. It may run their `take`. */
  wake(): void {
    if (this.#first === undefined) return;
    // Each waiter that leaves wakes the next. Looping here keeps that off the stack.
    this.#mustWakeAgain = true;
    if (this.#isWaking) return;
    this.#isWaking = true;
    try {
      while (this.#mustWakeAgain) {
        this.#mustWakeAgain = false;
        if (this.#isOrdered) this.#first?.offerTurn();
        else this.#offerToAll();
      }
    } finally {
      this.#isWaking = false;
    }
  }

  /** @internal Like `wake`, but lets the running code go on for as long as it can first. */
  wakeSoon(): void {
    if (this.#first === undefined || this.#isWakingSoon) return;
    const wakeNow = (): void => {
      this.#isWakingSoon = false;
      this.wake();
    };
    this.#isWakingSoon = true;
    if (!this.#first.afterMicrotasks?.(wakeNow)) wakeNow();
  }

  /** @internal Makes the waiters that could take do so now, ahead of a caller that cannot wait. */
  hurry(): void {
    while (this.#first?.hurry?.());
  }

  /** @internal Whether `place`, or a newcomer, may take. */
  isTurnOf(place: Place | undefined): boolean {
    return this.#first === place || !this.#isOrdered;
  }

  /** @internal Gives whether `place` may take at once. */
  add(place: Place, inspector?: Inspector): boolean {
    if (inspector !== this.inspector) this.inspector = inspector;
    const last = this.#last;
    place.ahead = last;
    if (last) last.behind = place;
    else this.#first = place;
    this.#last = place;
    return last === undefined || !this.#isOrdered;
  }

  /** @internal */
  remove(place: Place): void {
    const { ahead, behind } = place;
    if (ahead) ahead.behind = behind;
    else if (this.#first === place) this.#first = behind;
    else return;
    if (behind) behind.ahead = ahead;
    else this.#last = ahead;
    place.ahead = place.behind = undefined;
  }

  /** @internal Called after a waiter has left. */
  passTurn(): void {
    if (this.#isOrdered) this.wake();
  }

  #offerToAll(): void {
    const places: Place[] = [];
    for (let place = this.#first; place; place = place.behind) places.push(place);
    for (const place of places) place.offerTurn();
  }
}
