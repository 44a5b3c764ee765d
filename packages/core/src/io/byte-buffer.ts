const EMPTY = new Uint8Array(0);

/** The byte that ends a line. */
export const LINE_FEED = 0x0a;

/** Bytes that have arrived and are not yet used. Appending is linear overall, however it is cut. */
export class ByteBuffer {
  private store: Uint8Array = EMPTY;
  private start = 0;
  private end = 0;
  private isBorrowed = false;
  /** The byte that was last looked for, and how many unused bytes are known not to be it. */
  private sought = -1;
  private scanned = 0;

  /** How many bytes are unused. */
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

  /** Where `byte` first is, or -1. Asking again after an `append` looks only at what is new. */
  indexOf(byte: number): number {
    const index = this.bytes.indexOf(byte, byte === this.sought ? this.scanned : 0);
    this.sought = byte;
    this.scanned = index < 0 ? this.length : index;
    return index;
  }

  /**
   * Appends `chunk`, and uses up and returns every line that is whole by then, line feeds included.
   * That lets a caller decode them all at once. There must have been no whole line before.
   */
  takeLinesWith(chunk: Uint8Array): Uint8Array {
    // Nearly always a chunk is some whole lines.
    if (this.length === 0 && chunk[chunk.length - 1] === LINE_FEED) return chunk;
    const unfinished = chunk.length - chunk.lastIndexOf(LINE_FEED) - 1;
    this.append(chunk);
    return unfinished === chunk.length ? EMPTY : this.take(this.length - unfinished);
  }

  /** Uses up the first `count` bytes, and returns a view of them. */
  take(count: number): Uint8Array {
    const taken = this.store.subarray(this.start, (this.start += count));
    this.scanned = 0;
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
