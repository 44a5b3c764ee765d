import type { Inspector } from "../../driver.js";
import type { Delivery } from "./delivery.js";

/** A waiter's place in a `WaitQueue`. */
export interface Place {
  /** The first place keeps the last one here, which spares a store into the long-lived queue. */
  ahead: Place | undefined;
  behind: Place | undefined;
  readonly isBackground: boolean;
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
  /** @internal */
  readonly isOrdered: boolean;
  #first: Place | undefined;
  /** 0 outside `wake`, 1 during a round of offers, and more if that round has called `wake` again. */
  #wakes = 0;
  #isWakingSoon = false;

  constructor(options?: { ordered?: boolean }) {
    this.isOrdered = options?.ordered ?? true;
  }

  /** Whether nobody waits. */
  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  /** @internal Whether only background tasks wait. */
  get isBackground(): boolean {
    let place = this.#first;
    while (place?.isBackground) place = place.behind;
    return place === undefined;
  }

  /** Call this last after any change that could make a waiter ready. It may run their `take`. */
  wake(): void {
    // Each waiter that leaves wakes the next. Looping here keeps that off the stack.
    if (this.#first === undefined || this.#wakes++ > 0) return;
    try {
      do {
        this.#wakes = 1;
        if (this.isOrdered === true) this.#first.offerTurn();
        else this.#offerToAll();
      } while (this.#wakes > 1 && this.#first !== undefined);
    } catch (error) {
      // Unlike a `finally`, this costs nothing until it is used.
      this.#wakes = 0;
      throw error;
    }
    this.#wakes = 0;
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
    return this.#first === place || this.isOrdered === false;
  }

  /** @internal Gives whether `place` may take at once. */
  add(place: Place, inspector?: Inspector): boolean {
    this.inspector = inspector;
    const first = this.#first;
    if (first === undefined) {
      this.#first = place;
      place.ahead = place;
      return true;
    }
    place.ahead = first.ahead;
    first.ahead!.behind = place;
    first.ahead = place;
    return this.isOrdered === false;
  }

  /** @internal */
  remove(place: Place): void {
    const { ahead, behind } = place;
    if (ahead === undefined) return;
    if (place === this.#first) this.#first = behind;
    else ahead.behind = behind;
    if (behind !== undefined) behind.ahead = ahead;
    else if (this.#first !== undefined) this.#first.ahead = ahead;
    place.ahead = undefined;
    place.behind = undefined;
  }

  /** @internal Called after a waiter has left. */
  passTurn(): void {
    if (this.isOrdered) this.wake();
  }

  #offerToAll(): void {
    const places: Place[] = [];
    for (let place = this.#first; place; place = place.behind) places.push(place);
    for (const place of places) place.offerTurn();
  }
}
