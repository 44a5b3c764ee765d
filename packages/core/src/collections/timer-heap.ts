/** An item of a `TimerHeap`. The heap owns `sequence` and `heapIndex`. */
export interface HeapEntry {
  /** When the entry is due. It must not change while the entry is in a heap. */
  instant: number;
  /** Orders entries that are due in the same instant. */
  sequence: number;
  /** The entry's place, or -1 outside a heap. */
  heapIndex: number;
}

function isBefore(a: HeapEntry, b: HeapEntry): boolean {
  return a.instant < b.instant || (a.instant === b.instant && a.sequence < b.sequence);
}

/** A binary heap by instant, then by arrival, from which any entry can be removed. */
export class TimerHeap<T extends HeapEntry> {
  /** @internal `timersOf` reads this field, since a getter would add bytes to every bundle. */
  readonly heapEntries: T[] = [];
  #added = 0;

  /** The entry that is due first. */
  get first(): T | undefined {
    return this.heapEntries.length === 0 ? undefined : this.heapEntries[0];
  }

  /** How many entries were ever added, which is the `sequence` of the next. */
  get added(): number {
    return this.#added;
  }

  /** Adds an entry that is in no heap. */
  add(entry: T): void {
    entry.sequence = this.#added++;
    this.#settle(entry, this.heapEntries.length);
  }

  /** Removes an entry. Does nothing if it has left already. */
  remove(entry: T): void {
    const index = entry.heapIndex;
    if (index < 0) return;
    entry.heapIndex = -1;
    const last = this.heapEntries.pop()!;
    if (last !== entry) this.#settle(last, index);
  }

  /** Moves the gap at `index` up or down to where `entry` belongs, and fills it. */
  #settle(entry: T, index: number): void {
    const entries = this.heapEntries;
    while (index > 0) {
      const parentIndex = (index - 1) >> 1;
      if (!isBefore(entry, entries[parentIndex]!)) break;
      this.#place(entries[parentIndex]!, index);
      index = parentIndex;
    }
    for (let child = 2 * index + 1; child < entries.length; child = 2 * index + 1) {
      if (child + 1 < entries.length && isBefore(entries[child + 1]!, entries[child]!)) child++;
      if (!isBefore(entries[child]!, entry)) break;
      this.#place(entries[child]!, index);
      index = child;
    }
    this.#place(entry, index);
  }

  #place(entry: T, index: number): void {
    this.heapEntries[index] = entry;
    entry.heapIndex = index;
  }
}
