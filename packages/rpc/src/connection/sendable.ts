import { messageTooLarge } from "../wire/errors.js";
import { isLarger, textBytes } from "../wire/utf8.js";
import { SMALL_ANSWER } from "./answer-budget.js";
import type { Settings } from "./settings.js";

/** A result is past a limit. Unlike a handler's own errors, the reason is no secret. */
export class UnsendableError extends RangeError {}

/**
 * Throws unless the answer `text` can be sent with `envelope` bytes around it. If it is a result of
 * `method`, the budget learns from its size.
 */
export function checkAnswer(
  text: string,
  method: string | undefined,
  { budget, maxMessageSize }: Settings,
  envelope = 0,
): void {
  const bytes = textBytes(text);
  if (method !== undefined) budget.answers.noteResult(method, bytes);
  if (isLarger(text, maxMessageSize - envelope)) {
    throw new UnsendableError(messageTooLarge(maxMessageSize).message);
  }
  if (bytes > SMALL_ANSWER && !budget.canHold(bytes)) {
    throw new UnsendableError(`The call ran, but its result was dropped. ${budget.shortage}`);
  }
}
