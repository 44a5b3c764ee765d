import { CodedError } from "../support/errors.js";

/** The bytes of a stream cannot be cut into the line or frame that was asked for. */
export class FramingError extends CodedError {
  static {
    this.identify("FramingError");
  }
  /** A limit was passed, the stream ended part of the way through, or a line is not UTF-8. */
  readonly code: "ANYRT_TOO_LONG" | "ANYRT_TRUNCATED" | "ANYRT_NOT_UTF8";

  constructor(code: FramingError["code"], message: string) {
    super(message);
    this.code = code;
  }
}
