import { type AsyncRuntime, type JoinHandle, TimeoutError } from "@anyrt/core";
import type { Channel } from "../client/client.js";
import { DisconnectedError, ErrorCode, ProtocolError, RpcError } from "../wire/errors.js";
import type { Settings } from "./options.js";
import { Handlers } from "./handlers.js";
import type { Transport, Unanswered } from "../transport/transport.js";
import { encodeError, type ErrorObject, type Message, type Response } from "../wire/messages.js";
import { parseMessage } from "../wire/parse.js";
import { type Answers, Calls, type Outgoing } from "./calls.js";
import { Outbox } from "./outbox.js";

/** How long an ending connection may take to hand over what is unsent, or to read what has come. */
const FLUSH_MS = 1000;

/** One end of a connection: a task that reads, with the writer and the handlers as its children. */
export class Connection implements Channel {
  private readonly outbox: Outbox;
  private readonly calls: Calls;
  private readonly handlers: Handlers;
  private readonly task: JoinHandle<void>;
  /** Why it has ended, if it has. */
  disconnection: DisconnectedError | undefined = undefined;
  /** The peer's last message, if that was an error without an id. */
  private complaint: RpcError | undefined = undefined;
  private isReporting = false;
  /** Called once, when the connection ends. */
  onEnd: (() => void) | undefined = undefined;
  /** Whether the peer has ever answered a call. */
  hasAnswered = false;

  /** `prepare` gets the `rt` that handlers descend from. */
  constructor(
    rt: AsyncRuntime,
    private readonly transport: Transport,
    service: object,
    private readonly settings: Settings,
    prepare: (rt: AsyncRuntime) => void,
  ) {
    const outbox = (this.outbox = new Outbox(transport, settings));
    this.calls = new Calls(outbox, settings);
    this.handlers = new Handlers(service, settings, outbox, { count: 0 });
    this.task = rt.spawn(
      (rt) => {
        prepare(rt);
        return this.run(rt);
      },
      { name: "rpc reader" },
    );
  }

  get isClosed(): boolean {
    return this.disconnection !== undefined;
  }

  exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T> {
    return this.calls.exchange(rt, requests, isBatch, conclude);
  }

  closed(rt: AsyncRuntime): Promise<void> {
    return this.task.join(rt);
  }

  async close(): Promise<void> {
    this.end(new DisconnectedError());
    await this.task;
  }

  async shutdown(rt: AsyncRuntime): Promise<void> {
    try {
      await this.handlers.drain(rt);
      await this.outbox.waitUntilSent(rt);
    } finally {
      this.end(new DisconnectedError("The connection was shut down"));
    }
    await this.closed(rt);
  }

  private async run(rt: AsyncRuntime): Promise<void> {
    const writer = rt.spawn((rt) => this.write(rt), { name: "rpc writer" });
    try {
      await this.read(rt);
      // What came just before the end gets its turn to be handled and answered.
      await this.handlers.started(rt);
      this.end(new DisconnectedError("The peer closed the connection"));
    } catch (error) {
      if (error instanceof ProtocolError) this.refuse(error);
      this.end(rt.isCancelled ? new DisconnectedError() : lost(error));
    }
    const flush = async (rt: AsyncRuntime): Promise<void> => {
      if (await writer.join(rt)) await this.outbox.flush(rt);
    };
    // The connection is over either way, and its calls have been told why.
    await rt.shield((rt) => rt.timeout(FLUSH_MS, flush)).catch(() => {});
    this.transport.close();
  }

  private async read(rt: AsyncRuntime): Promise<void> {
    const { calls, handlers, outbox, settings, transport } = this;
    const reply = (text: string | undefined): void => {
      if (text !== undefined && !this.disconnection) outbox.pushAnswer(text);
    };
    for (let items; (items = await transport.receive(rt, settings.maxMessageSize));) {
      // An iterator that lives across an await is really allocated.
      for (let index = 0; index < items.length; index++) {
        const parsed = this.takeIn(rt, items[index]!);
        if (parsed === undefined) continue;
        if (handlers.mustPause(parsed, calls.hasAsked)) await handlers.pause(rt);
        handlers.accept(rt, parsed, reply);
      }
    }
  }

  /** Settles the calls that `item` answers, and gives what is left for the handlers. */
  private takeIn(rt: AsyncRuntime, item: string | Unanswered): Message | Message[] | undefined {
    if (typeof item !== "string") {
      for (const id of item.ids) this.calls.reject(id, item.error);
      if (item.ids.length === 0) this.settings.report(item.error);
      return undefined;
    }
    const parsed = parseMessage(item, this.settings);
    if (Array.isArray(parsed)) {
      for (const message of parsed) if (message.kind === "response") this.settle(rt, message);
    } else if (parsed.kind === "response") {
      this.settle(rt, parsed);
      return undefined;
    }
    return parsed;
  }

  private settle(rt: AsyncRuntime, response: Response): void {
    const { id, error } = response;
    this.complaint = id === null && error ? toComplaint(error) : undefined;
    this.hasAnswered ||= id !== null;
    this.calls.settle(response);
    if (this.complaint && this.calls.isWaiting) this.reportIfStillOpen(rt, this.complaint);
  }

  /** If the peer closes, calls fail with its complaint. Otherwise one of them just goes unanswered. */
  private reportIfStillOpen(rt: AsyncRuntime, complaint: RpcError): void {
    if (this.isReporting) return;
    this.isReporting = true;
    rt.spawn(async (rt) => {
      await rt.sleep(FLUSH_MS);
      this.isReporting = false;
      this.settings.report(complaint);
    });
  }

  /** Gives whether the transport can still be written to. */
  private async write(rt: AsyncRuntime): Promise<boolean> {
    let isWritable = true;
    const onStall = (): void => {
      isWritable = false;
      this.end(
        lost(
          new TimeoutError(
            `The peer read nothing for ${this.settings.stallTimeout} ms (stallTimeout)`,
          ),
        ),
      );
    };
    try {
      return await this.outbox.run(rt, onStall);
    } catch (error) {
      if (rt.isCancelled) return isWritable;
      // Answers that arrived before the peer closed may still be unread.
      await rt.sleep(this.calls.isWaiting ? FLUSH_MS : 0).catch(() => {});
      this.end(lost(error));
      return false;
    }
  }

  private refuse({ message }: ProtocolError): void {
    this.outbox.pushAnswer(
      encodeError(null, {
        code: ErrorCode.InvalidRequest,
        message: "Invalid Request",
        data: message,
      }),
    );
  }

  private end(reason: DisconnectedError): void {
    if (this.disconnection) return;
    this.disconnection = this.complaint
      ? new DisconnectedError("The connection ended after an error from the peer", this.complaint)
      : reason;
    this.calls.disconnect(this.disconnection);
    this.task.abort(this.disconnection);
    this.outbox.abandon();
    this.onEnd?.();
  }
}

/** An error without an id cannot be tied to a call, but often says why the peer then closes. */
function toComplaint({ code, message, data }: ErrorObject): RpcError {
  return new RpcError(code, typeof data === "string" ? `${message}: ${data}` : message, data);
}

function lost(cause: unknown): DisconnectedError {
  return new DisconnectedError("The connection was lost", cause);
}
