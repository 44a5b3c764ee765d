const EMPTY = new Uint8Array(0);

/** Bytes that have arrived and are not yet used. Appending is linear overall, however it is cut. */
export class ByteBuffer {
  private store: Uint8Array = EMPTY;
  private start = 0;
  private end = 0;
  private isBorrowed = false;

  get length(): number {
    return this.end - this.start;
  }

  /** A view of the unused bytes. */
  get bytes(): Uint8Array {
    return this.store.subarray(this.start, this.end);
  }

  /** It may only borrow `chunk`, so call `keep` before the memory is reused. */
  append(chunk: Uint8Array): void {
    const { length } = this;
    if (length === 0) {
      // Usually a chunk holds whole messages, and is never copied. It is full, so never written to.
      this.store = chunk;
      this.isBorrowed = true;
      this.start = 0;
      this.end = chunk.length;
      return;
    }
    if (this.end + chunk.length > this.store.length) this.moveTo(2 * (length + chunk.length));
    this.store.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Copies what is left of a borrowed chunk. */
  keep(): void {
    if (this.isBorrowed && this.length > 0) this.moveTo(this.length);
  }

  /** Uses up the first `count` bytes, and returns a view of them. */
  take(count: number): Uint8Array {
    const taken = this.store.subarray(this.start, (this.start += count));
    if (this.length === 0) this.store = EMPTY;
    return taken;
  }

  private moveTo(size: number): void {
    const { bytes } = this;
    this.store = new Uint8Array(size);
    this.store.set(bytes);
    this.isBorrowed = false;
    this.start = 0;
    this.end = bytes.length;
  }
}
