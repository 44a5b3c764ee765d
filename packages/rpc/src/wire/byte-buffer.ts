const EMPTY = new Uint8Array(0);

/** Bytes that have arrived and are not yet used. Appending is linear overall, however it is cut. */
export class ByteBuffer {
  private store: Uint8Array = EMPTY;
  private start = 0;
  private end = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** A view of the unused bytes. */
  get bytes(): Uint8Array {
    return this.store.subarray(this.start, this.end);
  }

  append(chunk: Uint8Array): void {
    const { length } = this;
    if (length === 0) {
      // Usually a chunk holds whole messages, and is never copied. It is full, so never written to.
      this.store = chunk;
      this.start = 0;
      this.end = chunk.length;
      return;
    }
    if (this.end + chunk.length > this.store.length) {
      const larger = new Uint8Array(2 * (length + chunk.length));
      larger.set(this.bytes);
      this.store = larger;
      this.start = 0;
      this.end = length;
    }
    this.store.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Uses up the first `count` bytes, and returns a view of them. */
  take(count: number): Uint8Array {
    const taken = this.store.subarray(this.start, (this.start += count));
    if (this.length === 0) this.store = EMPTY;
    return taken;
  }
}
