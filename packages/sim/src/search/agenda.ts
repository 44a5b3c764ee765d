import { type HeapEntry, TimerHeap } from "@anyrt/core/kit";

interface Entry<T> extends HeapEntry {
  readonly item: T;
  readonly weight: number;
  tries: number;
}

/** Things to try, the most promising first. Each try makes a thing much less promising. */
export class Agenda<T> {
  private readonly entries = new TimerHeap<Entry<T>>();

  /** How promising the next thing is: its weight if it is untried, and 0 if there is none. */
  get promise(): number {
    return 1 / (this.entries.first?.instant ?? Infinity);
  }

  add(item: T, weight: number, tries = 0): void {
    this.enter({ item, weight, tries, instant: 0, sequence: 0, heapIndex: -1 });
  }

  /** The next thing to try. There must be one. */
  take(): T {
    const entry = this.entries.first!;
    this.entries.remove(entry);
    entry.tries++;
    this.enter(entry);
    return entry.item;
  }

  private enter(entry: Entry<T>): void {
    entry.instant = (1 + entry.tries) ** 3 / entry.weight;
    this.entries.add(entry);
  }
}
