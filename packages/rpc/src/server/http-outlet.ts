import { type AsyncRuntime, type Operation, wait, WaitQueue } from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import type { Debtor } from "../connection/answer-budget.js";
import type { Outlet } from "../connection/outbox.js";
import { happensWithin } from "../connection/patience.js";
import type { Settings } from "../connection/settings.js";
import { encodeText, textBytes } from "../wire/utf8.js";

const PIECE_BYTES = 64 * 1024;
/** Proxies and HTTP clients give up on a quiet response, so a quiet stream sends blank lines. */
const KEEP_ALIVE_MS = 5000;

/** The body of a response that is sent bit by bit. */
export interface BodySink {
  /** Is ready when the client has read enough for another `write`. */
  readonly room: Operation<void>;
  write(bytes: Uint8Array): void;
  end(): void;
  /** Breaks the response off, so that the client does not take it for whole. */
  abort(): void;
}

/** The unsent answers of one HTTP request: a long response, or the messages of a stream. */
export class HttpOutlet implements Outlet, Debtor {
  private readonly messages = new Ring<string>();
  private readonly changes = new WaitQueue({ ordered: false });
  private charged = 0;
  private hasEnded = false;
  private isPressed = false;
  /** Whether a stream has opened. Its consumer may rest for as long as memory is not short. */
  isStream = false;

  /** `onStream` is called when a stream opens. */
  constructor(
    private readonly settings: Settings,
    private readonly onStream: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  get hasRoom(): boolean {
    return this.messages.length <= 1;
  }

  waitForRoom(rt: AsyncRuntime): Promise<void> {
    return wait(
      rt,
      this.change(() => this.hasRoom),
    );
  }

  pushAnswer(message: string): void {
    const isOpening = !this.isStream;
    this.isStream = true;
    this.push(`${message}\n`);
    if (isOpening) this.onStream();
  }

  /** Adds the response, after which nothing comes. */
  finish(response: string | undefined): void {
    if (response !== undefined) this.push(this.isStream ? `${response}\n` : response);
    this.hasEnded = true;
    this.changes.wake();
  }

  press(): void {
    this.isPressed = true;
  }

  /** Writes everything to `sink`. It rejects if the client stops reading, or on cancellation. */
  async run(rt: AsyncRuntime, sink: BodySink): Promise<void> {
    const { messages } = this;
    const news = this.change(() => messages.length > 0 || this.hasEnded);
    for (;;) {
      while (!news.isReady() && !(await happensWithin(rt, KEEP_ALIVE_MS, news))) {
        if (sink.room.isReady()) sink.write(encodeText("\n"));
      }
      rt.signal.throwIfAborted();
      if (messages.length === 0) return sink.end();
      const bytes = encodeText(messages.at(0));
      for (let sent = 0; sent < bytes.length; sent += PIECE_BYTES) {
        if (!sink.room.isReady()) await this.waitForClient(rt, sink);
        sink.write(bytes.subarray(sent, sent + PIECE_BYTES));
      }
      this.release(textBytes(messages.shift()));
    }
  }

  /** Drops what is unsent, and whatever else comes. */
  discard(): void {
    this.hasEnded = true;
    this.messages.clear();
    this.release(this.charged);
  }

  private push(text: string): void {
    if (this.hasEnded) return;
    const { answers } = this.settings.budget;
    const bytes = textBytes(text);
    this.messages.push(text);
    this.charged += bytes;
    answers.unsent += bytes;
    this.changes.wake();
  }

  private release(bytes: number): void {
    this.charged -= bytes;
    this.settings.budget.answers.release(bytes);
    this.changes.wake();
  }

  private async waitForClient(rt: AsyncRuntime, sink: BodySink): Promise<void> {
    const { budget, stallTimeout } = this.settings;
    this.isPressed = !this.isStream;
    budget.answers.debtors.add(this);
    try {
      while (!(await happensWithin(rt, stallTimeout, sink.room))) {
        if (this.isPressed) throw new Error(`The client read nothing for ${stallTimeout} ms`);
      }
    } finally {
      budget.answers.debtors.delete(this);
    }
  }

  private change(isReady: () => boolean): Operation<void> {
    return { label: "rpc.waitForPeerToRead", queue: this.changes, isReady, take() {} };
  }
}
