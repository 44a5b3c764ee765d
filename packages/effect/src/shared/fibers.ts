// This folder serves both versions of Effect, so nothing in it imports either.

/** Where a fiber stands among those that end together. */
export interface Lineage<F> {
  /** The outermost fiber whose interruption reaches it, which may be itself. */
  readonly head: F;
  /** Whether that interruption is kept from it for now, as inside an uninterruptible combinator. */
  readonly isMasked: boolean;
}

/** What the shared code needs to know about `F`, the fibers of one version of Effect. */
export interface FiberControl<F> {
  /** Signals an interruption, and does not wait for it. */
  interrupt(fiber: F): void;
  hasEnded(fiber: F): boolean;
  onEnd(fiber: F, callback: () => void): void;
  lineageOf(fiber: F): Lineage<F>;
  /** Whether another fiber is known to have waited for it, as a cache's callers do for a lookup. */
  wasJoined(fiber: F): boolean;
}
