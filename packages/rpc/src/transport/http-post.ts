import { Backlog } from "../wire/streams.js";

const WINDOW = /^[^[]*"window":(\d+)/;
const UP_TO = /^[^[]*"upTo":(\d+)/;

/**
 * One POST, and the calls in it that are still wanted. A stream's credit cannot follow the request,
 * so it governs the reading of the response, and HTTP's own flow control reaches the producer.
 */
export class Post {
  readonly controller = new AbortController();
  readonly wanted: Set<unknown>;
  private readonly backlog = new Backlog();
  private window = Infinity;
  private resume: (() => void) | undefined = undefined;

  constructor(
    readonly ids: readonly unknown[],
    /** Whether it holds MCP's `initialize`. */
    readonly isHandshake: boolean,
  ) {
    this.wanted = new Set(ids);
  }

  abort(): void {
    this.controller.abort();
    this.resume?.();
  }

  noteTaken(count: number): void {
    this.backlog.takeUpTo(count);
    this.resume?.();
  }

  /** Waits until the consumer has room for the stream's message `text`, or has gone. */
  async makeRoomFor(text: string): Promise<void> {
    const { backlog, controller } = this;
    const upTo = Number(UP_TO.exec(text)?.[1]);
    if (Number.isNaN(upTo)) {
      this.window = Number(WINDOW.exec(text)?.[1] ?? this.window);
      return;
    }
    while (!backlog.hasRoomFor(upTo - backlog.sent, this.window) && !controller.signal.aborted) {
      await new Promise<void>((resolve) => {
        this.resume = resolve;
      });
    }
    backlog.add(upTo, text.length);
  }
}
