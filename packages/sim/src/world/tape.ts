// A run's decisions, as bytes. Decision 0 is the default, so only the others are stored: each as the
// number of defaults before it and its value.

/** Appends whole numbers in LEB128 form. */
export class ByteWriter {
  private buffer = new Uint8Array(64);
  private length = 0;

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  write(value: number): void {
    if (this.length + 8 > this.buffer.length) {
      const larger = new Uint8Array(this.buffer.length * 2);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    for (; value >= 128; value = Math.floor(value / 128)) {
      this.buffer[this.length++] = (value % 128) + 128;
    }
    this.buffer[this.length++] = value;
  }
}

/** Reads what a `ByteWriter` wrote. Past the end it gives Infinity. */
export class ByteReader {
  private offset = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get rest(): Uint8Array {
    return this.bytes.subarray(this.offset);
  }

  read(): number {
    for (let value = 0, scale = 1; this.offset < this.bytes.length; scale *= 128) {
      const byte = this.bytes[this.offset++]!;
      value += (byte % 128) * scale;
      if (byte < 128) return value;
    }
    return Infinity;
  }
}

/** Records decisions. */
export class TapeWriter extends ByteWriter {
  private defaults = 0;

  record(decision: number): void {
    if (decision === 0) {
      this.defaults++;
      return;
    }
    this.write(this.defaults);
    this.write(decision);
    this.defaults = 0;
  }
}

/** Plays decisions back, and then defaults for ever. */
export class TapeReader extends ByteReader {
  private defaults = this.read();

  next(): number {
    if (this.defaults-- > 0) return 0;
    const decision = this.read();
    this.defaults = this.read();
    return decision;
  }
}
