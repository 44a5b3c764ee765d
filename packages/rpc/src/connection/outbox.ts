import {
  type AsyncRuntime,
  type ContextSnapshot,
  type JoinHandle,
  type Operation,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { driverOf, Ring, runIn } from "@anyrt/core/kit";
import type { BuiltInTransport } from "../transport/transport.js";
import { textBytes } from "../wire/utf8.js";
import { type Debtor, SMALL_ANSWER } from "./answer-budget.js";
import type { Settings } from "./settings.js";

/** About how much goes into one `send`, so that a slow reader is still seen to make progress. */
const SLICE = 256 * 1024;

const resolved = Promise.resolve();

/** Where answers go, as far as handlers need to know. */
export interface Outlet {
  readonly hasRoom: boolean;
  waitForRoom(rt: AsyncRuntime): Promise<void>;
  pushAnswer(message: string): void;
}

/**
 * What is yet to be sent. Messages that gather while the writer is away go out together. Answers
 * have an allowance of their own, so that this end's calls cannot keep it from serving.
 */
export class Outbox implements Outlet, Debtor {
  /** Grows whenever the transport has taken some. */
  progress = 0;
  /** Called when room for calls has come back. */
  onRoom: (() => void) | undefined = undefined;
  private readonly messages = new Ring<string>();
  /** For each of `messages`, the memory that it takes if it is an answer, and otherwise 0. */
  private readonly charges = new Ring<number>();
  private charged = 0;
  /** In UTF-16 units, which is what the strings cost in memory. */
  private size = 0;
  private answersSize = 0;
  private isAbandoned = false;
  private isSendingSoon = false;
  private readonly sendSoon = this.sendWithoutWriter.bind(this);
  private readonly onProgress = this.noteProgress.bind(this);
  /** The writer's context. What is done for the whole connection must not run in one caller's. */
  private context: ContextSnapshot | undefined = undefined;
  private watchdog: JoinHandle<void> | undefined = undefined;
  private startWatchdog: (() => JoinHandle<void>) | undefined = undefined;

  private readonly nonEmpty: Operation<void> = {
    label: "rpc.write",
    isContextFree: true,
    queue: new WaitQueue(),
    isReady: () => this.messages.length > 0 && !this.isSendingSoon,
    take() {},
  };

  private readonly room: Operation<void> = {
    label: "rpc.waitForPeerToRead",
    queue: new WaitQueue(),
    isReady: () => this.hasRoom,
    take() {},
  };

  private readonly empty: Operation<void> = {
    label: "rpc.waitUntilSent",
    queue: new WaitQueue(),
    isReady: () => this.messages.length === 0 || this.isAbandoned,
    take() {},
  };

  constructor(
    private readonly transport: BuiltInTransport,
    private readonly settings: Settings,
  ) {}

  /** Whether there is room for answers. */
  get hasRoom(): boolean {
    return this.answersSize < this.settings.maxUnsentBytes;
  }

  get hasRoomForCalls(): boolean {
    return this.size < this.settings.maxUnsentBytes;
  }

  /** Whether a message that is pushed now would wait behind many bytes. */
  get isBackedUp(): boolean {
    return this.size >= SLICE / 4;
  }

  /** Waits until `hasRoom`, which may be over again by the time the caller resumes. */
  waitForRoom(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.room);
  }

  /** Waits until the transport has taken everything, or the connection has ended. */
  waitUntilSent(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.empty);
  }

  /** Takes no more answers, and tells those who wait until all is sent that it may never be. */
  abandon(): void {
    this.isAbandoned = true;
    this.empty.queue.wake();
  }

  pushCall(message: string): void {
    this.push(message, 0);
  }

  pushAnswer(message: string): void {
    if (this.isAbandoned) return;
    const bytes = textBytes(message);
    this.answersSize += message.length;
    this.charge(bytes);
    this.push(message, bytes);
  }

  /** From now on, a peer that reads nothing of what is unsent is cut off, even if there is room. */
  press(): void {
    if (this.messages.length > 0 || this.charged > 0) this.watchdog ??= this.startWatchdog?.();
  }

  /** Drops what could not be sent. */
  discard(): void {
    this.messages.clear();
    this.charges.clear();
    this.release(this.charged);
  }

  /** Sends until cancelled. `onStall` is called if the peer stops reading while this is full. */
  async run(rt: AsyncRuntime, onStall: () => void): Promise<never> {
    // A literal assigned straight to the property would be allocated in V8's old generation.
    const startWatchdog = (): JoinHandle<void> =>
      runIn(this.context, () =>
        rt.spawn((rt) => this.watch(rt, onStall), { name: "rpc watchdog" }),
      );
    this.context = driverOf(rt).contexts?.capture();
    this.startWatchdog = startWatchdog;
    for (;;) {
      await wait(rt, this.nonEmpty);
      let slice = this.nextSlice();
      await this.transport.send(rt, slice, this.onProgress);
      const freed = this.drop(slice);
      // A function that awaits keeps its variables, and a connection can be idle for long.
      slice = [];
      if (freed > 0 && this.transport.isBuffering) await this.countWhileBuffered(rt, freed);
    }
  }

  /** Sends what is left. `run` must have ended. */
  async flush(rt: AsyncRuntime): Promise<void> {
    while (this.messages.length > 0) {
      const slice = this.nextSlice();
      await this.transport.send(rt, slice);
      this.drop(slice);
    }
  }

  /** A WebSocket takes an answer of any size at once, which only moves it to the socket's buffer. */
  private async countWhileBuffered(rt: AsyncRuntime, bytes: number): Promise<void> {
    this.charge(bytes);
    try {
      await this.transport.waitForBuffer?.(rt, this.onProgress);
    } finally {
      this.release(bytes);
    }
    if (this.messages.length === 0) this.stopWatchdog();
  }

  private push(message: string, charge: number): void {
    this.messages.push(message);
    this.charges.push(charge);
    this.size += message.length;
    if (!this.hasRoomForCalls) this.press();
    if (this.isSendingSoon || this.nonEmpty.queue.isEmpty) return;
    if (this.transport.trySend === undefined) return this.nonEmpty.queue.wake();
    this.isSendingSoon = true;
    void resolved.then(this.sendSoon);
  }

  /** Spares an idle writer two waits. It is woken for whatever the transport does not take. */
  private sendWithoutWriter(): void {
    const { queue } = this.nonEmpty;
    this.isSendingSoon = false;
    // The writer was cancelled, and `flush` takes over.
    if (queue.isEmpty) return;
    const slice = this.nextSlice();
    if (runIn(this.context, () => this.transport.trySend!(slice))) this.drop(slice);
    if (this.messages.length > 0) queue.wake();
  }

  /** They stay queued while they are sent, so that `flush` finds them if that is cancelled. */
  private nextSlice(): string[] {
    const slice: string[] = [];
    let size = 0;
    while (slice.length < this.messages.length && size < SLICE) {
      const message = this.messages.at(slice.length);
      slice.push(message);
      size += message.length;
    }
    return slice;
  }

  /** Gives the memory that `sent` was counted as. */
  private drop(sent: readonly string[]): number {
    const wasFull = !this.hasRoomForCalls;
    let freed = 0;
    for (const { length } of sent) {
      const charge = this.charges.shift();
      this.messages.shift();
      this.size -= length;
      if (charge > 0) this.answersSize -= length;
      freed += charge;
    }
    if (freed > 0) this.release(freed);
    this.noteProgress();
    this.empty.queue.wake();
    this.room.queue.wake();
    if (!this.hasRoomForCalls) return freed;
    if (wasFull || this.messages.length === 0) this.stopWatchdog();
    if (wasFull) this.onRoom?.();
    return freed;
  }

  private stopWatchdog(): void {
    this.watchdog?.abort();
    this.watchdog = undefined;
  }

  private charge(bytes: number): void {
    const { answers } = this.settings.budget;
    this.charged += bytes;
    answers.unsent += bytes;
    if (this.charged > 16 * SMALL_ANSWER) answers.debtors.add(this);
  }

  private release(bytes: number): void {
    const { answers } = this.settings.budget;
    this.charged -= bytes;
    if (this.charged === 0 && answers.debtors.size > 0) answers.debtors.delete(this);
    answers.release(bytes);
  }

  private noteProgress(): void {
    this.progress++;
  }

  private async watch(rt: AsyncRuntime, onStall: () => void): Promise<void> {
    let before: number;
    do {
      before = this.progress;
      await rt.sleep(this.settings.stallTimeout);
    } while (this.progress !== before);
    onStall();
  }
}
