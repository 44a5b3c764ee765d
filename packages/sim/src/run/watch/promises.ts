import { atTrail, isOwnFrame } from "../../text/location.js";
import { captureOrigin } from "../../world/origin.js";
import type { Registry } from "../../world/registry.js";

/** A promise that stays pending is often made long before the end, so early ones are located too. */
const EARLY_PROMISES = 2000;
/** Each costs a stack trace. */
const MOST_LOCATED = 20_000;
const MADE_BY_HAND = /new Promise|withResolvers/;

/** Whether `origin` is that of a promise which user code made, and must settle itself. */
function isMadeByHand(origin: Error): boolean {
  const frames = origin.stack?.split("\n") ?? [];
  const first = frames.findIndex(
    (frame, index) => index > 0 && !isOwnFrame(frame) && !frame.includes("node:internal/"),
  );
  return MADE_BY_HAND.test(frames[first] ?? "") && !isOwnFrame(frames[first + 1] ?? "");
}

function latestPlaces(origins: readonly Error[]): string[] {
  const places = origins.map(atTrail).filter((place) => place !== "");
  return [...new Set(places.toReversed())];
}

/** Keeps track of the promises of one run that are awaited and have not settled. */
export class PendingPromises {
  private readonly known = new WeakSet<object>();
  private readonly pending = new Map<object, { origin: Error; isAwaited: boolean }>();
  /** The reactions to promises from before the run, with where they were asked for. */
  private readonly onOlder = new Map<object, Error>();
  private located = 0;

  constructor(private readonly registry: Registry) {}

  /** " at file:line" for each place that made such a promise, from the latest. */
  get madeAt(): string[] {
    const awaited = [...this.pending.values()].filter(({ isAwaited }) => isAwaited);
    return latestPlaces(awaited.map(({ origin }) => origin).filter(isMadeByHand));
  }

  /** The same for each place that awaits a promise from before the run. */
  get olderAwaitedAt(): string[] {
    return latestPlaces([...this.onOlder.values()]);
  }

  /** Says that `promise` was made: by an `await` or `then` on `awaited`, if that is given. */
  made(promise: object, awaited: object | undefined): void {
    this.known.add(promise);
    const record = awaited && this.pending.get(awaited);
    if (record) record.isAwaited = true;
    if (awaited && this.known.has(awaited)) return;
    if (this.located >= (this.registry.isLocating ? MOST_LOCATED : EARLY_PROMISES)) return;
    this.located++;
    if (awaited) this.onOlder.set(promise, captureOrigin());
    else this.pending.set(promise, { origin: captureOrigin(), isAwaited: false });
  }

  /** Says that `promise` has settled, or that the reaction which settles it has begun. */
  ended(promise: object): void {
    this.pending.delete(promise);
    this.onOlder.delete(promise);
  }
}
