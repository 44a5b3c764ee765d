// A result's size is known only once it is in memory, and a thousand handlers can finish in one turn.
// So a handler that waits claims what its method's results have lately taken, and others start only
// while the claims fit. Claims lapse once they have kept handlers waiting for a moment. That makes
// long-lived handlers start, and so finish, in waves, and keeps them from blocking the rest for good.

import { type AsyncRuntime, type Mutex, mutex, WaitQueue } from "@anyrt/core";
import { Burst } from "./burst.js";
import { happensWithin } from "./patience.js";

/** What is expected of a method that has never answered. */
const FIRST_GUESS = 512 * 1024;
/** What a burst allows for a result of a method that has never answered, and for any other. */
const UNKNOWN_RESULT = 16 * 2 ** 20;
const SUDDEN_RESULT = 2 * 2 ** 20;
/** How much of a forecast is left after a smaller result. */
const DECAY = 31 / 32;
const LAPSE_MS = 100;
const MAX_FORECASTS = 10_000;

/** An answer of no more bytes than this is never held back or dropped. */
export const SMALL_ANSWER = 4096;

/** Someone who holds unsent answers. */
export interface Debtor {
  /** Says that others wait for the memory, so a peer that reads nothing must now be cut off. */
  press(): void;
}

/** Room that is held for a result to come. */
export interface Claim {
  readonly bytes: number;
  readonly wave: number;
  readonly burstBytes: number;
  readonly turn: number;
}

interface Forecast {
  bytes: number;
  /** Whether that is so large because a result was. */
  isLarge: boolean;
}

/** The part of a `Budget` that is for answers. */
export class AnswerBudget {
  unsent = 0;
  readonly debtors = new Set<Debtor>();
  readonly burst: Burst;
  private claimed = 0;
  private wave = 0;
  private waitedMs = 0;
  private readonly share: number;
  private readonly firstGuess: number;
  private readonly forecasts = new Map<string, Forecast>();
  private readonly changes = new WaitQueue({ ordered: false });
  // Slow readers hold back only the methods with large results, so those wait in a line of their own.
  private readonly largeLine: Mutex<undefined> = mutex(undefined);
  private readonly otherLine: Mutex<undefined> = mutex(undefined);

  constructor(limit: number) {
    this.share = limit / 4;
    this.burst = new Burst(this.share, Math.floor(this.share / UNKNOWN_RESULT));
    this.firstGuess = Math.min(FIRST_GUESS, limit / 64);
  }

  /** Whether `method` may start on a result now. */
  hasRoomFor(method: string): boolean {
    if (this.unsent + this.claimed < this.share) return true;
    return this.claimed < this.share && !this.isLarge(method);
  }

  /** Waits until `hasRoomFor(method)`. Cancelling ends the wait. */
  async waitForRoom(rt: AsyncRuntime, method: string): Promise<void> {
    while (!this.hasRoomFor(method)) {
      const isLarge = this.isLarge(method);
      const isReady = (): boolean => this.hasRoomFor(method) || this.isLarge(method) !== isLarge;
      const line = isLarge ? this.largeLine : this.otherLine;
      await line.withLock(rt, () => this.waitAtFront(rt, isReady));
    }
  }

  /** Holds room for a result of `method`. */
  claim(method: string): Claim {
    const forecast = this.forecasts.get(method);
    const bytes = Math.ceil(forecast?.bytes ?? this.firstGuess);
    return this.hold(bytes, forecast ? SUDDEN_RESULT : UNKNOWN_RESULT);
  }

  /** Holds room for a result that will not be sent, and so takes memory only while it is handed over. */
  claimBriefly(): Claim {
    return this.hold(0, SUDDEN_RESULT);
  }

  dropClaim({ bytes, wave, burstBytes, turn }: Claim): void {
    this.burst.remove(burstBytes, turn);
    if (wave !== this.wave) return;
    this.claimed -= bytes;
    this.changes.wake();
  }

  /** Learns from a result of `bytes`. */
  noteResult(method: string, bytes: number): void {
    const forecast = this.forecasts.get(method) ?? this.addForecast(method);
    forecast.bytes = Math.max(bytes, forecast.bytes * DECAY);
    forecast.isLarge = bytes > SMALL_ANSWER || (forecast.isLarge && forecast.bytes > SMALL_ANSWER);
  }

  release(bytes: number): void {
    this.unsent -= bytes;
    this.changes.wake();
  }

  private hold(bytes: number, burstBytes: number): Claim {
    this.claimed += bytes;
    this.burst.add(burstBytes);
    return { bytes, wave: this.wave, burstBytes, turn: this.burst.turn };
  }

  private isLarge(method: string): boolean {
    return this.forecasts.get(method)?.isLarge === true;
  }

  private addForecast(method: string): Forecast {
    const forecast = { bytes: this.firstGuess, isLarge: false };
    if (this.forecasts.size >= MAX_FORECASTS) this.forecasts.clear();
    this.forecasts.set(method, forecast);
    return forecast;
  }

  /** The first in a line keeps the time, so that a long line needs only one timer. */
  private async waitAtFront(rt: AsyncRuntime, isReady: () => boolean): Promise<void> {
    const room = { label: "rpc.waitForMemory", queue: this.changes, isReady, take() {} };
    while (!isReady()) {
      const began = rt.now();
      const hasRoom = await happensWithin(rt, LAPSE_MS - this.waitedMs, room);
      this.waitedMs += rt.now() - began;
      if (!hasRoom || this.waitedMs >= LAPSE_MS) this.beginWave();
    }
  }

  private beginWave(): void {
    this.wave++;
    this.claimed = 0;
    this.waitedMs = 0;
    if (this.unsent >= this.share) for (const debtor of this.debtors) debtor.press();
    this.changes.wake();
  }
}
