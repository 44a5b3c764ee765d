// An async function that has nothing to wait for makes its result at once, but hands it over some
// microtasks later. By then every other handler of the same turn has made its own, and none is counted.
// So only a few such functions start in one turn, whatever their results have been before.

import { type AsyncRuntime, type Mutex, mutex } from "@anyrt/core";

interface Group {
  size: number;
  readonly admission: Promise<void>;
}

/** Bounds the results that can be in memory before the budget has seen them. */
export class Burst {
  /** Grows whenever the results that were ready have been seen. */
  turn = 0;
  private bytes = 0;
  private readonly line: Mutex<undefined> = mutex(undefined);
  private lastGroup: Group | undefined = undefined;

  /** `groupSize` results of any size must fit in `share`. */
  constructor(
    private readonly share: number,
    private readonly groupSize: number,
  ) {}

  get hasRoom(): boolean {
    return this.bytes < this.share;
  }

  /** Allows for a result of `bytes`, until the turn is over or `remove` is called. */
  add(bytes: number): void {
    this.bytes += bytes;
  }

  /** Undoes an `add` that was made in `turn`. */
  remove(bytes: number, turn: number): void {
    if (turn === this.turn) this.bytes -= bytes;
  }

  /** Waits until there is room, which takes no time on the clock. Cancelling does not end the wait. */
  waitForRoom(rt: AsyncRuntime): Promise<void> {
    // A turn at the lock costs as much as half a call, so those who wait share it in groups.
    if (this.lastGroup === undefined || this.lastGroup.size >= this.groupSize) {
      const group: Group = { size: 0, admission: this.admit(rt).then(() => this.close(group)) };
      this.lastGroup = group;
    }
    this.lastGroup.size++;
    return this.lastGroup.admission;
  }

  private async admit(rt: AsyncRuntime): Promise<void> {
    try {
      await this.line.withLock(rt, () => (this.hasRoom ? undefined : this.nextTurn(rt)));
    } catch {
      // Only the group's first was cancelled, and it finds that out by itself.
    }
  }

  private close(group: Group): void {
    if (this.lastGroup === group) this.lastGroup = undefined;
  }

  private async nextTurn(rt: AsyncRuntime): Promise<void> {
    await rt.yield();
    this.turn++;
    this.bytes = 0;
  }
}
