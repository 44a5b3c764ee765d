import { ErrorCode, messageTooLarge } from "../wire/errors.js";
import type { Id } from "../wire/ids.js";
import { encodeError } from "../wire/messages.js";
import { byteLength, textBytes } from "../wire/utf8.js";
import type { Reply } from "./invocation.js";
import type { Settings } from "./settings.js";

/** Set aside for each answer still to come, so that there is room at least for its error. */
const ERROR_BYTES = 200;

/** Gathers the answers to a batch, in the order of its requests, into one message. */
export class BatchReply {
  private readonly texts: Array<string | undefined> = [];
  private size = 2;
  /** Counted with the requests, since only the rest of the batch can free it. */
  private charged = 0;

  constructor(
    private outstanding: number,
    private readonly settings: Settings,
    private readonly reply: Reply,
  ) {}

  /** The reply for the next request. */
  next(id: Id | undefined): Reply {
    const index = this.texts.push(undefined) - 1;
    return (text) => {
      this.outstanding--;
      if (text !== undefined) this.keep(index, this.fit(id ?? null, text));
      if (this.outstanding > 0) return;
      this.settings.budget.releaseRequest(this.charged);
      const answers = this.texts.filter((answer) => answer !== undefined);
      this.reply(answers.length === 0 ? undefined : `[${answers.join(",")}]`);
    };
  }

  private keep(index: number, text: string): void {
    const bytes = textBytes(text);
    this.texts[index] = text;
    this.charged += bytes;
    this.settings.budget.requests += bytes;
  }

  private fit(id: Id, text: string): string {
    const { maxMessageSize } = this.settings;
    const bytes = byteLength(text);
    if (
      bytes <= ERROR_BYTES ||
      this.size + bytes + this.outstanding * ERROR_BYTES <= maxMessageSize
    ) {
      this.size += bytes + 1;
      return text;
    }
    this.size += ERROR_BYTES;
    const data = messageTooLarge(maxMessageSize).message;
    return encodeError(id, { code: ErrorCode.InternalError, message: "Internal error", data });
  }
}
