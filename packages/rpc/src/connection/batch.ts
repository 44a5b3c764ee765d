import { ErrorCode, messageTooLarge } from "../wire/errors.js";
import { encodeError, type Id } from "../wire/messages.js";
import { byteLength } from "../wire/utf8.js";
import type { Reply } from "./invocation.js";

/** Set aside for each answer still to come, so that there is room at least for its error. */
const ERROR_BYTES = 200;

/** Gathers the answers to a batch, in the order of its requests, into one message. */
export class BatchReply {
  private readonly texts: Array<string | undefined> = [];
  private size = 2;

  constructor(
    private outstanding: number,
    private readonly maxSize: number,
    private readonly reply: Reply,
  ) {}

  /** The reply for the next request. */
  next(id: Id | undefined): Reply {
    const index = this.texts.push(undefined) - 1;
    return (text) => {
      this.outstanding--;
      if (text !== undefined) this.texts[index] = this.fit(id ?? null, text);
      if (this.outstanding > 0) return;
      const answers = this.texts.filter((answer) => answer !== undefined);
      this.reply(answers.length === 0 ? undefined : `[${answers.join(",")}]`);
    };
  }

  private fit(id: Id, text: string): string {
    const bytes = byteLength(text);
    if (
      bytes <= ERROR_BYTES ||
      this.size + bytes + this.outstanding * ERROR_BYTES <= this.maxSize
    ) {
      this.size += bytes + 1;
      return text;
    }
    this.size += ERROR_BYTES;
    const data = messageTooLarge(this.maxSize).message;
    return encodeError(id, { code: ErrorCode.InternalError, message: "Internal error", data });
  }
}
