import type { AsyncRuntime, JoinHandle, Operation } from "@anyrt/core";
import type { Meter } from "../transport/transport.js";
import { ProtocolError } from "../wire/errors.js";
import type { Settings } from "./settings.js";
import { happensWithin } from "./patience.js";

/** A message may get this far without asking for room. */
const FREE_BYTES = 64 * 1024;
/** A message that comes more slowly than this would hold its memory for days. */
const MIN_BYTES_PER_MS = 1;

/** A server's watch on unfinished messages. It counts their memory, and gives up on one that stalls. */
export class Arrival implements Meter {
  private size = 0;
  private isUnderWay = false;
  private messageCount = 0;
  private isHeld = false;
  private isClosed = false;
  private hasOverdraft = false;
  private watchdog: JoinHandle<void> | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private readonly giveUp: (error: ProtocolError) => void,
  ) {}

  grow(rt: AsyncRuntime, size: number): Promise<void> | undefined {
    const { budget, followsOldRules, stallTimeout } = this.settings;
    if (followsOldRules || this.isClosed) return undefined;
    budget.arriving += size - this.size;
    this.size = size;
    this.isUnderWay = true;
    if (stallTimeout !== Infinity) {
      this.watchdog ??= rt.spawn((rt) => this.watch(rt), { name: "rpc arrival", background: true });
    }
    const mayGoOn = size <= FREE_BYTES || this.hasOverdraft || budget.hasRoomToArrive(0);
    return mayGoOn ? undefined : this.waitForRoom(rt);
  }

  reset(): void {
    const { size } = this;
    this.isUnderWay = false;
    this.messageCount++;
    if (size === 0) return;
    if (this.hasOverdraft) this.settings.budget.isOverdrawn = false;
    this.hasOverdraft = false;
    this.size = 0;
    this.settings.budget.releaseArrival(size);
  }

  /** Says that no more will arrive. */
  close(): void {
    this.isClosed = true;
    this.reset();
    this.watchdog?.abort();
  }

  private async waitForRoom(rt: AsyncRuntime): Promise<void> {
    const { budget, stallTimeout } = this.settings;
    const room: Operation<void> = {
      label: "rpc.waitForMemory",
      queue: budget.arrivals,
      isReady: () => !budget.isOverdrawn || budget.hasRoomToArrive(0),
      take: () => {
        this.hasOverdraft = !budget.hasRoomToArrive(0);
        budget.isOverdrawn ||= this.hasOverdraft;
      },
    };
    this.isHeld = true;
    const hasRoom = await happensWithin(rt, stallTimeout, room);
    this.isHeld = false;
    // The time that it was held back is not the sender's fault.
    this.messageCount++;
    if (!hasRoom) throw new ProtocolError(budget.shortage);
  }

  private async watch(rt: AsyncRuntime): Promise<void> {
    const { stallTimeout } = this.settings;
    do {
      const { size, messageCount, isUnderWay: wasUnderWay } = this;
      await rt.sleep(stallTimeout);
      // If this process was blocked, bytes may be waiting that it has had no turn to read.
      await rt.yield();
      const isSameMessage = wasUnderWay && messageCount === this.messageCount;
      const isSlow = this.size - size < stallTimeout * MIN_BYTES_PER_MS;
      if (isSameMessage && isSlow && !this.isHeld) {
        const problem = `A message stalled after ${this.size} bytes for ${stallTimeout} ms`;
        return this.giveUp(new ProtocolError(`${problem} (stallTimeout)`));
      }
    } while (this.isUnderWay);
    this.watchdog = undefined;
  }
}
