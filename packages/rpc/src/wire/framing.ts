/** Cuts one stream of bytes into messages. */
export interface Decoder {
  /** How many bytes it holds of a message that is not yet whole. */
  readonly unfinished: number;
  /**
   * Adds the messages that `chunk` completes to `messages`. Throws `ProtocolError` if the stream
   * cannot be read further, after adding those that came before the fault. `chunk` is not kept.
   */
  push(chunk: Uint8Array, maxSize: number, messages: string[]): void;
  /** Like `push`, for the end of the stream. */
  end(maxSize: number, messages: string[]): void;
}

/** A way to mark where messages end. */
export interface Framing {
  frame(messages: readonly string[]): string;
  createDecoder(): Decoder;
}
