import { type AsyncRuntime, WaitQueue } from "@anyrt/core";
import type { Heartbeat } from "./options.js";
import type { Outbox } from "./outbox.js";
import { happensWithin } from "./patience.js";

/** Tells a peer that is gone from one that has nothing to say. Whatever it sends is a sign of life. */
export class Liveness {
  /** Grows whenever bytes come in. */
  signs = 0;
  /** Whether this end has stopped reading, and so cannot tell. */
  isDeaf = false;
  private readonly listeners = new WaitQueue({ ordered: false });

  constructor(
    private readonly outbox: Outbox,
    private readonly sendPing: () => void,
  ) {}

  noteSign(): void {
    this.signs++;
    this.listeners.wake();
  }

  /** Pings the peer, and gives whether it shows a sign of life within `ms`. Cancelling rejects. */
  async probe(rt: AsyncRuntime, ms: number, mayWaitLonger?: () => boolean): Promise<boolean> {
    const { outbox, signs } = this;
    const isReady = (): boolean => this.signs !== signs;
    const sign = { label: "rpc.waitForPong", queue: this.listeners, isReady, take() {} };
    this.sendPing();
    for (;;) {
      const began = rt.now();
      const { isBackedUp, progress } = outbox;
      if (await happensWithin(rt, ms, sign)) return true;
      // If this process was blocked, the answer may be waiting, or the ping only just sent.
      await rt.yield();
      const wasBlocked = rt.now() - began > 2 * ms + 10;
      const wasBehindUpload = isBackedUp && outbox.progress !== progress;
      if (!wasBlocked && !wasBehindUpload && !this.isDeaf && !mayWaitLonger?.()) return isReady();
    }
  }

  /** Probes whenever the peer has been quiet for `every` ms, and returns once that fails. */
  async waitForSilence(rt: AsyncRuntime, { every, timeout }: Heartbeat): Promise<void> {
    for (;;) {
      const { signs } = this;
      await rt.sleep(every);
      if (this.signs === signs && !(await this.probe(rt, timeout))) return;
    }
  }
}
