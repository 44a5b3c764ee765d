import {
  type AsyncRuntime,
  type ContextSnapshot,
  type JoinHandle,
  type Operation,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { driverOf, Ring, runIn } from "@anyrt/core/kit";
import type { Limits } from "./options.js";
import type { Transport } from "../transport/transport.js";

/** About how much goes into one `send`, so that a slow reader is still seen to make progress. */
const SLICE = 256 * 1024;

const resolved = Promise.resolve();

/**
 * What is yet to be sent. Messages that gather while the writer is away go out together. Answers
 * have an allowance of their own, so that this end's calls cannot keep it from serving.
 */
export class Outbox {
  /** Called when room for calls has come back. */
  onRoom: (() => void) | undefined = undefined;
  private readonly messages = new Ring<string>();
  /** For each of `messages`, whether it is an answer. */
  private readonly areAnswers = new Ring<boolean>();
  /** In UTF-16 units, which is what the strings cost in memory. */
  private size = 0;
  private answersSize = 0;
  private isAbandoned = false;
  private isSendingSoon = false;
  private readonly sendSoon = this.sendWithoutWriter.bind(this);
  private hasProgressed = false;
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
    private readonly transport: Transport,
    private readonly limits: Limits,
  ) {}

  /** Whether there is room for answers. */
  get hasRoom(): boolean {
    return this.answersSize < this.limits.maxUnsentBytes;
  }

  get hasRoomForCalls(): boolean {
    return this.size < this.limits.maxUnsentBytes;
  }

  /** Waits until `hasRoom`, which may be over again by the time the caller resumes. */
  waitForRoom(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.room);
  }

  /** Waits until the transport has taken everything, or the connection has ended. */
  waitUntilSent(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.empty);
  }

  /** Tells those who wait until all is sent that it may never be. */
  abandon(): void {
    this.isAbandoned = true;
    this.empty.queue.wake();
  }

  pushCall(message: string): void {
    this.push(message, false);
  }

  pushAnswer(message: string): void {
    this.answersSize += message.length;
    this.push(message, true);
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
      const slice = this.nextSlice();
      await this.transport.send(rt, slice, this.onProgress);
      this.drop(slice);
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

  private push(message: string, isAnswer: boolean): void {
    this.messages.push(message);
    this.areAnswers.push(isAnswer);
    this.size += message.length;
    if (!this.hasRoomForCalls) this.watchdog ??= this.startWatchdog?.();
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

  private drop(sent: readonly string[]): void {
    const wasFull = !this.hasRoomForCalls;
    for (const { length } of sent) {
      this.messages.shift();
      this.size -= length;
      if (this.areAnswers.shift()) this.answersSize -= length;
    }
    this.noteProgress();
    this.empty.queue.wake();
    this.room.queue.wake();
    if (!wasFull || !this.hasRoomForCalls) return;
    this.watchdog?.abort();
    this.watchdog = undefined;
    this.onRoom?.();
  }

  private noteProgress(): void {
    this.hasProgressed = true;
  }

  private async watch(rt: AsyncRuntime, onStall: () => void): Promise<void> {
    do {
      this.hasProgressed = false;
      await rt.sleep(this.limits.stallTimeout);
    } while (this.hasProgressed);
    onStall();
  }
}
