import type { Writable } from "node:stream";

/** Node tells nothing of a write until all of it has gone, so a larger one is cut up. */
const PIECE_BYTES = 2 ** 20;

/** Writes to a Node stream in such a way that a slow reader is seen to make progress. */
export class PieceWriter {
  /** About how many bytes it has been given in all. */
  total = 0;
  private rest: Buffer | undefined = undefined;
  private mustEnd = false;

  constructor(
    private readonly writable: Writable,
    private readonly onPiece: () => void,
  ) {}

  /** Whether pieces are left. Until none is, `write` must not be called. */
  get isBusy(): boolean {
    return this.rest !== undefined;
  }

  /** Writes a copy of the bytes, or the text as UTF-8. */
  write(data: Uint8Array | string): void {
    this.total += data.length;
    if (data.length > PIECE_BYTES) this.writePiece(Buffer.from(data));
    else this.writable.write(this.goesOutAsText(data) ? data : Buffer.from(data), "utf8");
  }

  end(): void {
    if (this.isBusy) this.mustEnd = true;
    else this.writable.end();
  }

  /** A text that has to wait stays on the heap, where those for many slow peers would add up. */
  private goesOutAsText(data: Uint8Array | string): boolean {
    return typeof data === "string" && this.writable.writableLength === 0;
  }

  private writePiece(bytes: Buffer): void {
    const rest = bytes.length > PIECE_BYTES ? bytes.subarray(PIECE_BYTES) : undefined;
    this.rest = rest;
    this.writable.write(bytes.subarray(0, PIECE_BYTES), (error) => {
      if (error) return;
      if (rest) this.writePiece(rest);
      this.onPiece();
    });
    if (!rest && this.mustEnd) this.writable.end();
  }
}
