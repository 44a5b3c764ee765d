import { type AsyncRuntime, type JoinHandle, wait, WaitQueue } from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import { IdMap } from "./id-map.js";
import { ErrorCode, RpcError } from "../wire/errors.js";
import type { Settings } from "./options.js";
import {
  CANCEL_METHOD,
  encodeError,
  type Invalid,
  type Message,
  type Request,
} from "../wire/messages.js";
import { BatchReply } from "./batch.js";
import { type Ending, Invocation, type Reply } from "./invocation.js";

/** Where answers go, as far as handlers need to know. */
export interface Outlet {
  readonly hasRoom: boolean;
  waitForRoom(rt: AsyncRuntime): Promise<void>;
}

/** The count that `maxHandlers` limits. */
export interface Load {
  count: number;
}

function needsAnswer(message: Message): message is Request | Invalid {
  return message.kind !== "response";
}

/** The handlers at one end of a connection. */
export class Handlers {
  private readonly unstarted = new Ring<Invocation>();
  private readonly byId = new IdMap<Invocation>();
  private readonly changes = new WaitQueue({ ordered: false });
  private unanswered = 0;
  private isDraining = false;

  constructor(
    private readonly service: object,
    private readonly settings: Settings,
    private readonly outlet: Outlet,
    private readonly load: Load,
  ) {}

  /**
   * Whether the reader should `pause` before it accepts `parsed`. An end that `hasAsked` lets requests
   * queue instead: its peer may be just as full of answers, and then neither would read again.
   */
  mustPause(parsed: Message | Message[], hasAsked: boolean): boolean {
    const free = this.settings.maxHandlers - this.load.count;
    if (this.outlet.hasRoom && free > 0) return false;
    const members = [parsed].flat().filter(needsAnswer);
    const canQueue = hasAsked && !this.isDraining && members.length <= free;
    return members.some(({ kind }) => !canQueue || kind === "invalid");
  }

  /** Lets the peer catch up with reading, and handlers that need no time finish. */
  async pause(rt: AsyncRuntime): Promise<void> {
    await this.outlet.waitForRoom(rt);
    await this.started(rt);
  }

  /** Waits until every handler has started, and has had a turn. */
  async started(rt: AsyncRuntime): Promise<void> {
    await this.until(rt, () => this.unstarted.length === 0);
    await rt.yield();
  }

  /** Refuses new requests, and waits until the others are answered. */
  drain(rt: AsyncRuntime): Promise<void> {
    this.isDraining = true;
    return this.until(rt, () => this.unanswered === 0);
  }

  /** Starts the handlers for a message or batch, as children of `rt`, and calls `reply` once. */
  accept(rt: AsyncRuntime, parsed: Message | Message[], reply: Reply): void {
    if (!Array.isArray(parsed))
      return needsAnswer(parsed) ? this.acceptOne(rt, parsed, reply) : reply(undefined);
    const members = parsed.filter(needsAnswer);
    if (members.length === 0) return reply(undefined);
    const batch = new BatchReply(members.length, this.settings.maxMessageSize, reply);
    for (const member of members) this.acceptOne(rt, member, batch.next(member.id));
  }

  private acceptOne(rt: AsyncRuntime, message: Request | Invalid, reply: Reply): void {
    if (message.kind === "invalid") return reply(encodeError(message.id, message.error));
    const { id, method, params } = message;
    if (method === CANCEL_METHOD && id === undefined) {
      this.byId.get((params as { id?: unknown } | undefined)?.id)?.cancel();
      return reply(undefined);
    }
    if (this.isDraining || this.load.count >= this.settings.maxHandlers)
      return this.refuse(message, reply);

    const invocation = new Invocation(message, reply, this.settings, rt.now());
    if (id !== undefined) this.byId.set(id, invocation);
    this.load.count++;
    this.unanswered++;
    // A task takes the oldest request, so handlers start in arrival order under any schedule.
    this.unstarted.push(invocation);
    const task: JoinHandle<void> = rt.spawn((rt) => this.handleNext(rt, task), {
      name: "rpc handler",
    });
  }

  private refuse({ id, method }: Request, reply: Reply): void {
    const reason = this.isDraining
      ? "The server is shutting down"
      : `The limit of ${this.settings.maxHandlers} handlers is reached (maxHandlers)`;
    if (id !== undefined) return reply(encodeError(id, { code: ErrorCode.Busy, message: reason }));
    this.settings.report(
      new RpcError(ErrorCode.Busy, `A notification was dropped. ${reason}`),
      method,
    );
    reply(undefined);
  }

  private handleNext(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    if (this.outlet.hasRoom) return this.startNext(rt, task);
    const start = (): void | Promise<void> => this.startNext(rt, task);
    return this.outlet.waitForRoom(rt).then(start, start);
  }

  private startNext(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    const invocation = this.unstarted.shift();
    invocation.task = task;
    if (this.unstarted.length === 0) this.changes.wake();
    const ending = invocation.run(rt, this.service);
    return ending instanceof Promise || !this.outlet.hasRoom
      ? this.answerLater(rt, invocation, ending)
      : this.answer(invocation, ending);
  }

  private async answerLater(
    rt: AsyncRuntime,
    invocation: Invocation,
    running: Ending | Promise<Ending>,
  ): Promise<void> {
    const ending = await running;
    // An answer becomes text only when there is room for it, which is what bounds the outbox.
    while (!this.outlet.hasRoom && !rt.isCancelled && invocation.request.id !== undefined)
      await this.outlet.waitForRoom(rt).catch(() => {});
    this.answer(invocation, ending);
  }

  private answer(invocation: Invocation, ending: Ending): void {
    const { id } = invocation.request;
    if (this.byId.get(id) === invocation) this.byId.delete(id);
    invocation.reply(invocation.encode(ending));
    this.unanswered--;
    this.changes.wake();
    // A handler that ignores its deadline keeps its place until it really ends.
    const release = (): number => this.load.count--;
    if (invocation.pending) invocation.pending.then(release, release);
    else release();
  }

  private until(rt: AsyncRuntime, isReady: () => boolean): Promise<void> {
    return wait(rt, { label: "rpc.waitForHandlers", queue: this.changes, isReady, take() {} });
  }
}
