import {
  type AsyncRuntime,
  type JoinHandle,
  type Mutex,
  mutex,
  type Operation,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import { findMethod } from "../service/service.js";
import { ErrorCode, limitReached, RpcError } from "../wire/errors.js";
import {
  busy,
  encodeError,
  encodeResult,
  type Invalid,
  type Message,
  paramOf,
  type Request,
} from "../wire/messages.js";
import type { Parsed } from "../wire/parse.js";
import { textBytes } from "../wire/utf8.js";
import type { Claim } from "./answer-budget.js";
import { BatchReply } from "./batch.js";
import { IdMap } from "./id-map.js";
import { type Ending, Invocation, isStream, type Reply } from "./invocation.js";
import type { Outlet } from "./outbox.js";
import { happensWithin } from "./patience.js";
import type { Settings } from "./settings.js";

/** How long the handlers of notifications may go on once input has ended and all is answered. */
const LAST_NOTIFICATIONS_MS = 10_000;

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
  private unfinished = 0;
  private unanswered = 0;
  private isDraining = false;
  private needsCredit = true;
  /** Whether waiting for a place has failed, and none has come free since. */
  private hasGivenUp = false;
  /** Only one handler of a connection stands in line for memory, so connections take turns. */
  private memoryTurn: Mutex<undefined> | undefined = undefined;
  private shortOfMemory = 0;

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
  mustPause(parsed: Parsed, hasAsked: boolean): boolean {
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

  /** Whether accepting `parsed` would refuse some of it, where `waitForPlaces` might help. */
  lacksPlaces(parsed: Parsed): boolean {
    const { count } = this.load;
    const isCancel = !Array.isArray(parsed) && this.isCancel(parsed);
    const needed = Array.isArray(parsed) ? parsed.length : 1;
    return count > 0 && count + needed > this.settings.maxHandlers && !isCancel && !this.hasGivenUp;
  }

  /** Waits up to `ms` until all of `parsed` can be handled. Cancelling rejects. */
  async waitForPlaces(rt: AsyncRuntime, parsed: Parsed, ms: number): Promise<void> {
    const places = this.change(() => !this.lacksPlaces(parsed));
    this.hasGivenUp = !(await happensWithin(rt, ms, places));
  }

  /** Waits until every handler that can has started, and has had a turn. */
  async started(rt: AsyncRuntime): Promise<void> {
    await wait(
      rt,
      this.change(() => this.unstarted.length <= this.shortOfMemory),
    );
    await rt.yield();
  }

  /** Refuses new requests, and waits until the others are answered. */
  drain(rt: AsyncRuntime): Promise<void> {
    this.isDraining = true;
    return wait(
      rt,
      this.change(() => this.unfinished === 0),
    );
  }

  /** For when input has ended: waits until every request is answered. Cancelling ends the wait. */
  async finish(rt: AsyncRuntime): Promise<void> {
    const answered = this.change(() => this.unanswered === 0 && this.unstarted.length === 0);
    this.waiveCredit();
    await wait(rt, answered);
    // Nobody waits for a notification's handler, which may be a loop that runs until it is cancelled.
    const finished = this.change(() => this.unfinished === 0);
    await happensWithin(rt, LAST_NOTIFICATIONS_MS, finished);
  }

  /** Lets streams go at the pace of the outlet, for a peer that cannot send credit. */
  waiveCredit(): void {
    this.needsCredit = false;
    for (const id of this.byId.keys()) this.byId.get(id)!.producer?.waiveCredit();
  }

  /** Takes in a `$/taken` notification. */
  noteTaken(message: Request): void {
    const count = paramOf(message, "count");
    if (typeof count === "number")
      this.byId.get(paramOf(message, "id"))?.producer?.noteTaken(count);
  }

  /** Takes in a notification that cancels a request. */
  cancel(message: Request): void {
    this.byId.get(paramOf(message, this.settings.dialect.cancelParam))?.cancel();
  }

  /**
   * Starts the handlers for a message or batch, as children of `rt`, and calls `reply` once. The
   * memory that it takes is counted as `cost` until they end.
   */
  accept(rt: AsyncRuntime, parsed: Parsed, cost: number, reply: Reply): void {
    if (!Array.isArray(parsed)) {
      return needsAnswer(parsed)
        ? this.acceptOne(rt, parsed, cost, reply, false)
        : reply(undefined);
    }
    const members = parsed.filter(needsAnswer);
    if (members.length === 0) return reply(undefined);
    const batch = new BatchReply(members.length, this.settings, reply);
    const share = Math.ceil(cost / members.length);
    for (const member of members) this.acceptOne(rt, member, share, batch.next(member.id), true);
  }

  private isCancel(message: Message): boolean {
    if (message.kind !== "request" || message.id !== undefined) return false;
    return message.method === this.settings.dialect.cancelMethod;
  }

  private isPing({ id, method }: Request): boolean {
    const { pingMethod, separator } = this.settings.dialect;
    return (
      method === pingMethod && id !== undefined && !findMethod(this.service, method, separator)
    );
  }

  private acceptOne(
    rt: AsyncRuntime,
    message: Request | Invalid,
    cost: number,
    reply: Reply,
    isInBatch: boolean,
  ): void {
    const { settings } = this;
    if (message.kind === "invalid") return reply(encodeError(message.id, message.error));
    const { id } = message;
    if (this.isCancel(message)) {
      this.cancel(message);
      return reply(undefined);
    }
    if (this.isPing(message)) return reply(encodeResult(id!, {}));
    if (this.isDraining || this.load.count >= settings.maxHandlers) {
      return this.refuse(message, reply);
    }

    const invocation = new Invocation(message, reply, settings, rt.now(), cost, isInBatch);
    if (id !== undefined) {
      this.byId.set(id, invocation);
      this.unanswered++;
    }
    settings.budget.requests += cost;
    this.load.count++;
    this.unfinished++;
    // A task takes the oldest request, so handlers start in arrival order under any schedule.
    this.unstarted.push(invocation);
    const task: JoinHandle<void> = rt.spawn((rt) => this.handleNext(rt, task), {
      name: "rpc handler",
    });
  }

  private refuse({ id, method }: Request, reply: Reply): void {
    const reason = this.isDraining
      ? "The server is shutting down"
      : limitReached(this.settings.maxHandlers, "handler", "maxHandlers");
    if (id !== undefined) return reply(encodeError(id, busy(reason)));
    const dropped = new RpcError(ErrorCode.Busy, `A notification was dropped. ${reason}`);
    this.settings.report(dropped, method);
    reply(undefined);
  }

  private handleNext(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    if (this.outlet.hasRoom) return this.startInBurst(rt, task);
    const start = (): void | Promise<void> => this.startInBurst(rt, task);
    return this.outlet.waitForRoom(rt).then(start, start);
  }

  private startInBurst(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    const { burst } = this.settings.budget.answers;
    if (burst.hasRoom) return this.startIfMemory(rt, task);
    return burst.waitForRoom(rt).then(() => {
      // The connection has ended, and all that wait would otherwise start at once.
      if (rt.isCancelled) this.unstarted.at(0).cancel();
      return this.startIfMemory(rt, task);
    });
  }

  private get hasMemoryForNext(): boolean {
    const { id, method } = this.unstarted.at(0).request;
    return id === undefined || this.settings.budget.answers.hasRoomFor(method);
  }

  private startIfMemory(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    return this.hasMemoryForNext ? this.startNext(rt, task) : this.startWhenMemory(rt, task);
  }

  private async startWhenMemory(rt: AsyncRuntime, task: JoinHandle<void>): Promise<void> {
    const { answers } = this.settings.budget;
    this.shortOfMemory++;
    this.changes.wake();
    this.memoryTurn ??= mutex(undefined);
    try {
      await this.memoryTurn.withLock(rt, async () => {
        if (this.hasMemoryForNext) return;
        await answers.waitForRoom(rt, this.unstarted.at(0).request.method);
      });
    } catch {
      // The connection has ended, so the result would take memory for nobody.
      if (!this.hasMemoryForNext) this.unstarted.at(0).cancel();
    }
    this.shortOfMemory--;
    await this.startNext(rt, task);
  }

  private startNext(rt: AsyncRuntime, task: JoinHandle<void>): void | Promise<void> {
    const invocation = this.unstarted.shift();
    invocation.task = task;
    if (this.unstarted.length <= this.shortOfMemory) this.changes.wake();
    const ending = invocation.run(rt, this.service);
    if (ending instanceof Promise || isStream(ending))
      return this.answerLater(rt, invocation, ending);
    invocation.conclude(ending);
    return this.outlet.hasRoom ? this.answer(invocation) : this.answerWhenRoom(rt, invocation);
  }

  private async answerLater(
    rt: AsyncRuntime,
    invocation: Invocation,
    running: Ending | Promise<Ending>,
  ): Promise<void> {
    const { outlet } = this;
    const { answers } = this.settings.budget;
    const claim = running instanceof Promise ? this.claimFor(invocation.request) : undefined;
    let ending = await running;
    if (claim) answers.dropClaim(claim);
    if (isStream(ending)) {
      ending = await invocation.stream(rt, ending.value, outlet, this.needsCredit);
    }
    invocation.conclude(ending);
    // Only the text is counted, so this function must not keep the value through a wait.
    return outlet.hasRoom ? this.answer(invocation) : this.answerWhenRoom(rt, invocation);
  }

  private claimFor({ id, method }: Request): Claim {
    const { answers } = this.settings.budget;
    return id === undefined ? answers.claimBriefly() : answers.claim(method);
  }

  /** The answer is counted before any wait, since a thousand others can be made in the same turn. */
  private async answerWhenRoom(rt: AsyncRuntime, invocation: Invocation): Promise<void> {
    const { outlet } = this;
    const { answers } = this.settings.budget;
    const bytes = textBytes(invocation.answer ?? "");
    answers.unsent += bytes;
    while (!outlet.hasRoom && !rt.isCancelled && invocation.request.id !== undefined) {
      await outlet.waitForRoom(rt).catch(() => {});
    }
    this.answer(invocation);
    if (bytes > 0) answers.release(bytes);
  }

  private answer(invocation: Invocation): void {
    const { id } = invocation.request;
    if (this.byId.get(id) === invocation) this.byId.delete(id);
    invocation.reply(invocation.answer);
    this.unfinished--;
    if (id !== undefined) this.unanswered--;
    // A handler that ignores its deadline keeps its place until it really ends.
    if (invocation.pending) {
      const release = (): void => this.release(invocation);
      invocation.pending.then(release, release);
      this.changes.wake();
    } else this.release(invocation);
  }

  private release({ cost }: Invocation): void {
    this.load.count--;
    this.hasGivenUp = false;
    this.settings.budget.releaseRequest(cost);
    this.changes.wake();
  }

  private change(isReady: () => boolean): Operation<void> {
    return { label: "rpc.waitForHandlers", queue: this.changes, isReady, take() {} };
  }
}
