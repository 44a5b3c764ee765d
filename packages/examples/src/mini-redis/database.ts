import type { AsyncRuntime, JoinHandle, Sender } from "@anyrt/core";
import type { Frame } from "./resp.js";

const SWEEP_MS = 1000;

interface Entry {
  readonly value: string;
  readonly expiresAt: number;
}

/** The keys and the subscriptions. No method waits, so none needs a lock. */
export class Database implements Disposable {
  private readonly sweeper: JoinHandle<void>;
  private readonly entries = new Map<string, Entry>();
  private readonly expiring = new Set<string>();
  private readonly subscribers = new Map<string, Set<Sender<Frame>>>();

  /** A child task of `rt` frees the keys that expire and are never asked for. */
  constructor(private readonly rt: AsyncRuntime) {
    this.sweeper = rt.spawn((rt) => this.sweep(rt), { name: "sweeper" });
  }

  [Symbol.dispose](): void {
    this.sweeper.abort();
  }

  get(key: string): string | undefined {
    const entry = this.entries.get(key);
    if (entry === undefined || entry.expiresAt > this.rt.now()) return entry?.value;
    this.remove(key);
    return undefined;
  }

  set(key: string, value: string, lifetime: number): void {
    this.entries.set(key, { value, expiresAt: this.rt.now() + lifetime });
    if (lifetime === Infinity) this.expiring.delete(key);
    else this.expiring.add(key);
  }

  /** Gives whether the key was there. */
  delete(key: string): boolean {
    return this.get(key) !== undefined && this.remove(key);
  }

  subscribe(channel: string, subscriber: Sender<Frame>): void {
    this.subscribers.set(channel, (this.subscribers.get(channel) ?? new Set()).add(subscriber));
  }

  unsubscribe(channel: string, subscriber: Sender<Frame>): void {
    const subscribers = this.subscribers.get(channel);
    if (subscribers?.delete(subscriber) && subscribers.size === 0) this.subscribers.delete(channel);
  }

  /** Gives how many got the message. One that is too far behind is cut off, as in Redis. */
  publish(channel: string, message: string): number {
    let count = 0;
    for (const subscriber of this.subscribers.get(channel) ?? []) {
      if (!subscriber.isClosed && subscriber.trySend(["message", channel, message])) count++;
      else subscriber.close();
    }
    return count;
  }

  private remove(key: string): boolean {
    this.expiring.delete(key);
    return this.entries.delete(key);
  }

  private async sweep(rt: AsyncRuntime): Promise<void> {
    for await (const _ of rt.interval(SWEEP_MS, { missed: "delay" }).values(rt)) {
      for (const key of this.expiring) this.get(key);
    }
  }
}
