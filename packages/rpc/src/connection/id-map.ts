// A `Map` whose keys keep changing replaces its table again and again, and V8 chains each old table
// to the next. Once one is in the old generation, every call that was in flight since survives minor
// collections, which doubled the cost of a call. Ids mostly count up, so a small array can hold them.

const SLOTS = 256;

function slotOf(id: unknown): number {
  return typeof id === "number" ? id & (SLOTS - 1) : 0;
}

/** Values by request id, in no particular order. */
export class IdMap<V extends object> {
  size = 0;
  private ids: unknown[] = [];
  private slots: Array<V | undefined> = [];
  /** Those whose slot was taken. */
  private readonly overflow = new Map<unknown, V>();

  get(id: unknown): V | undefined {
    const slot = slotOf(id);
    return (this.ids[slot] === id ? this.slots[slot] : undefined) ?? this.overflow.get(id);
  }

  set(id: unknown, value: V): void {
    const slot = slotOf(id);
    this.delete(id);
    this.size++;
    if (this.slots[slot]) {
      this.overflow.set(id, value);
      return;
    }
    this.ids[slot] = id;
    this.slots[slot] = value;
  }

  /** Gives whether `id` was there. */
  delete(id: unknown): boolean {
    const slot = slotOf(id);
    if (this.slots[slot] && this.ids[slot] === id) {
      this.ids[slot] = undefined;
      this.slots[slot] = undefined;
    } else if (this.overflow.size === 0 || !this.overflow.delete(id)) return false;
    this.size--;
    return true;
  }

  /** The ids that it holds. */
  keys(): unknown[] {
    return [...this.ids.filter((_, slot) => this.slots[slot]), ...this.overflow.keys()];
  }

  /** Empties it, and gives what it held. */
  takeAll(): V[] {
    const values = [
      ...this.slots.filter((value) => value !== undefined),
      ...this.overflow.values(),
    ];
    this.ids = [];
    this.slots = [];
    this.overflow.clear();
    this.size = 0;
    return values;
  }
}
