/** A waiter's place in a `WaitQueue`. */
export interface Place {
  ahead: Place | undefined;
  behind: Place | undefined;
  /** Notifies the waiter if it could go on now. */
  offerTurn(): void;
}

/**
 * The line in which the waiters of an `Operation` stand. In an ordered queue only the first may
 * take, and it keeps its place until it has, so nobody can slip in between a wake-up and its
 * effect. In an unordered queue every waiter that is ready may.
 */
export class WaitQueue {
  readonly #isOrdered: boolean;
  #first: Place | undefined;
  #last: Place | undefined;
  #isWaking = false;
  #mustWakeAgain = false;

  constructor(options?: { ordered?: boolean }) {
    this.#isOrdered = options?.ordered ?? true;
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

  /** @internal Whether `place`, or a newcomer, may take. */
  isTurnOf(place: Place | undefined): boolean {
    return this.#first === place || !this.#isOrdered;
  }

  /** @internal */
  add(place: Place): void {
    place.ahead = this.#last;
    if (this.#last) this.#last.behind = place;
    else this.#first = place;
    this.#last = place;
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
