import { type AsyncRuntime, type JoinHandle, type Operation, wait, WaitQueue } from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import type { Limits } from "../options.js";
import type { Transport } from "../transport/transport.js";

/** About how much goes into one `send`, so that a slow reader is still seen to make progress. */
const SLICE = 256 * 1024;

/** What is yet to be sent. Messages that gather while the writer is away go out together. */
export class Outbox {
  /** Called when room has come back. */
  onRoom: () => void = () => {};
  private readonly messages = new Ring<string>();
  /** In UTF-16 units, which is what the strings cost in memory. */
  private size = 0;
  private isAbandoned = false;
  private sends = 0;
  private watchdog: JoinHandle<void> | undefined = undefined;
  private onFull: (() => void) | undefined = undefined;

  private readonly nonEmpty: Operation<void> = {
    label: "rpc.write",
    queue: new WaitQueue(),
    isReady: () => this.messages.length > 0,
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

  get hasRoom(): boolean {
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

  push(message: string): void {
    this.messages.push(message);
    this.size += message.length;
    if (!this.hasRoom) this.onFull?.();
    this.nonEmpty.queue.wake();
  }

  /** Sends until cancelled. `onStall` is called if the peer stops reading while this is full. */
  async run(rt: AsyncRuntime, onStall: () => void): Promise<never> {
    this.onFull = () =>
      (this.watchdog ??= rt.spawn((rt) => this.watch(rt, onStall), { name: "rpc watchdog" }));
    for (;;) {
      await wait(rt, this.nonEmpty);
      await this.sendSlice(rt);
    }
  }

  /** Sends what is left. `run` must have ended. */
  async flush(rt: AsyncRuntime): Promise<void> {
    while (this.messages.length > 0) await this.sendSlice(rt);
  }

  private async sendSlice(rt: AsyncRuntime): Promise<void> {
    const slice: string[] = [];
    let size = 0;
    while (slice.length < this.messages.length && size < SLICE) {
      const message = this.messages.at(slice.length);
      slice.push(message);
      size += message.length;
    }
    // They stay queued meanwhile, so that `flush` finds them if this is cancelled.
    await this.transport.send(rt, slice);
    for (let left = slice.length; left > 0; left--) this.messages.shift();
    const wasFull = !this.hasRoom;
    this.size -= size;
    this.sends++;
    this.empty.queue.wake();
    if (!wasFull || !this.hasRoom) return;
    this.watchdog?.abort();
    this.watchdog = undefined;
    this.room.queue.wake();
    this.onRoom();
  }

  private async watch(rt: AsyncRuntime, onStall: () => void): Promise<void> {
    for (let before = -1; this.sends !== before;) {
      before = this.sends;
      await rt.sleep(this.limits.stallTimeout);
    }
    onStall();
  }
}
