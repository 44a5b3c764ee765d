import { checkRuntime } from "../kernel/task/task.js";
import type { Source } from "../kernel/wait/operation.js";
import type { Selectable } from "../kernel/wait/select.js";
import type { AsyncRuntime } from "../runtime.js";
import type { Cut } from "./cuts.js";
import type { Intake } from "./intake.js";

/** A reader's lines, frames or other pieces, to be taken as from a channel's receiver. */
export class Pieces<T> {
  readonly #intake: Intake;
  readonly #cut: Cut<T>;

  /** @internal */
  constructor(intake: Intake, cut: Cut<T>) {
    this.#intake = intake;
    this.#cut = cut;
  }

  /** Lets `select` take a piece. The stream must be one that `select` can read, as sockets are. */
  get source(): Source<T> {
    return this.#intake.sourceOf(this.#cut, () => this.#take());
  }

  /** A source for `select` that is ready when `recv` would not wait. It takes nothing. */
  get readable(): Selectable<void> {
    return { source: this.#intake.sourceOf(this.#cut, () => {}) };
  }

  /** Waits for a piece. Rejects with `ClosedError` at the stream's end. Cancelling takes nothing. */
  recv(rt: AsyncRuntime): Promise<T> {
    return this.#intake.read(rt, this.#cut, () => this.#take());
  }

  /** The next piece, or undefined where `recv` would wait. Throws what `recv` would. */
  tryRecv(): { value: T } | undefined {
    return this.#intake.tryRead(this.#cut, () => this.#take());
  }

  /** The pieces until the stream ends. Cancelling takes nothing, and leaving closes nothing. */
  values(rt: AsyncRuntime): AsyncIterableIterator<T> {
    checkRuntime(rt, "for await (const line of reader.lines.values(rt))");
    const intake = this.#intake;
    const cut = this.#cut;
    const takeResult = (): IteratorResult<T, undefined> =>
      intake.isOver(cut) ? { done: true, value: undefined } : { done: false, value: this.#take() };
    return {
      next: () => intake.read(rt, cut, takeResult),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  #take(): T {
    return this.#intake.takeOrThrow(this.#cut);
  }
}
