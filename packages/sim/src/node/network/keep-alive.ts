import type { SimConnection } from "../../hosts/connection.js";
import type { Event, World } from "../../world/world.js";

/** When a quiet connection is probed, in seconds, and how many probes may go unanswered. */
export interface Probing {
  readonly delay: number;
  readonly interval: number;
  readonly count: number;
}

/**
 * TCP keep-alive for one end of a connection. A probe that is answered changes nothing, so only
 * those that a partition or a hold would stop are worked out.
 */
export class KeepAlive {
  /** When the peer was last heard, or the probing was set. */
  heardAt: number;
  private blockedAt = 0;
  private deadline: Event | undefined = undefined;

  /** `giveUp` must run no user code. */
  constructor(
    private readonly world: World,
    private readonly connection: SimConnection,
    private readonly probing: Probing,
    private readonly giveUp: () => void,
  ) {
    this.heardAt = world.time;
    for (const link of connection.links) link.watchers.add(this);
    this.linkChanged();
  }

  stop(): void {
    for (const link of this.connection.links) link.watchers.delete(this);
    this.cancel();
  }

  /** One of the two directions was blocked or unblocked. */
  linkChanged(): void {
    if (!this.connection.links.some((link) => link.isBlocked)) return this.cancel();
    if (this.deadline) return;
    this.blockedAt = this.world.time;
    this.wait();
  }

  private get lastChance(): number {
    const { delay, interval, count } = this.probing;
    const answered = Math.max(0, Math.floor((this.blockedAt - this.heardAt) / (1000 * delay)));
    return this.heardAt + 1000 * ((answered + 1) * delay + interval * count);
  }

  private wait(): void {
    this.deadline = this.world.at(this.lastChance, () => this.expire());
  }

  private expire(): void {
    // Bytes still come in if only the way out is blocked.
    if (this.lastChance > this.world.time) return this.wait();
    // Linux sends no probes while it has bytes to send again.
    if (this.connection.lastArrival <= this.blockedAt) this.giveUp();
  }

  private cancel(): void {
    if (this.deadline) this.world.cancel(this.deadline);
    this.deadline = undefined;
  }
}
