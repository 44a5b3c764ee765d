const MIN_SLOTS = 8;
/** A ring this small stays as it is, so that a busy channel does not keep reallocating. */
const KEPT_SLOTS = 1024;

function emptySlots<T>(count: number): Array<T | undefined> {
  // oxlint-disable-next-line unicorn/no-new-array -- the length is meant
  return new Array<T | undefined>(count).fill(undefined);
}

/** A first-in, first-out buffer that grows on demand and shrinks again as it drains. */
export class Ring<T> {
  /** How many values it holds. */
  length = 0;
  private head = 0;
  /** Its length is 0 or a power of two. */
  private slots: Array<T | undefined> = [];

  /** Adds a value as the newest. */
  push(value: T): void {
    if (this.length === this.slots.length) this.resize(Math.max(MIN_SLOTS, this.length * 2));
    this.slots[(this.head + this.length++) & (this.slots.length - 1)] = value;
  }

  /** Removes the oldest value. There must be one. */
  shift(): T {
    const { slots } = this;
    const value = slots[this.head] as T;
    slots[this.head] = undefined;
    this.head = (this.head + 1) & (slots.length - 1);
    this.length--;
    if (slots.length > KEPT_SLOTS && this.length < slots.length >> 2) {
      this.resize(slots.length >> 1);
    }
    return value;
  }

  /** The value `offset` places after the oldest. There must be one. */
  at(offset: number): T {
    return this.slots[(this.head + offset) & (this.slots.length - 1)] as T;
  }

  /** The values, oldest first. */
  toArray(): T[] {
    return Array.from({ length: this.length }, (_, offset) => this.at(offset));
  }

  /** Drops every value. */
  clear(): void {
    this.slots = [];
    this.head = 0;
    this.length = 0;
  }

  private resize(count: number): void {
    const slots = emptySlots<T>(count);
    for (let i = 0; i < this.length; i++) slots[i] = this.at(i);
    this.slots = slots;
    this.head = 0;
  }
}
