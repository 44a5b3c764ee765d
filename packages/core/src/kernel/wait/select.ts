// A select stands in the queue of every source, and takes from one when it is woken. Leaving the
// other queues passes its turn there on, like any wait that is cancelled.

import { badArgument, isThenable } from "../../support/arguments.js";
import type { Scheduler } from "../scheduler.js";
import { inCallerContext } from "./in-context.js";
import type { Source } from "./operation.js";
import { signalSource } from "./signal-source.js";
import type { Place, WaitQueue } from "./wait-queue.js";
import type { Awaitable, Waiter } from "./wait.js";

const USAGE = "rt.select({ job: rx, done: handle, tick: interval })";

/** What `select` can take from: a receiver, a task's handle, an interval or `tx.whenClosed`. */
export interface Selectable<T> {
  /** The operation that `select` waits on. */
  readonly source: Source<T>;
}

/** The sources of a `select` by key. An undefined one is switched off. */
export type SelectSources = Readonly<Record<string, Selectable<unknown> | undefined>>;

/** All that `select` accepts: `SelectSources`, and signals, which give their reason once aborted. */
export type SelectBranches = Readonly<
  Record<string, Selectable<unknown> | AbortSignal | undefined>
>;

/** Options of `select`. */
export interface SelectOptions {
  /** Breaks ties by the order of the keys, instead of at random. */
  biased?: boolean | undefined;
}

type Branch<K, S> =
  S extends Selectable<infer T>
    ? | ([T] extends [never] ? never : { key: K; value: T; closed?: never })
      | (S["source"]["isClosed"] extends false ? never : { key: K; closed: true; value?: never })
    : S extends AbortSignal
      ? { key: K; value: unknown; closed?: never }
      : never;

/** The result of a `select`, told apart by `key` and then by `closed`. */
export type Selected<S extends SelectBranches> = { [K in keyof S]-?: Branch<K, S[K]> }[keyof S];

class Candidate implements Place {
  ahead: Place | undefined = undefined;
  behind: Place | undefined = undefined;

  waiter: Waiter | undefined = undefined;
  /** Whether it is waking the select right now. */
  isWaking = false;

  constructor(
    readonly key: string,
    readonly source: Source<unknown>,
  ) {}

  get isBackground(): boolean {
    return this.waiter!.isBackground;
  }

  isReady(): boolean {
    return this.source.queue.isTurnOf(this) && this.source.isReady();
  }

  offerTurn(): void {
    if (!this.source.isReady()) return;
    this.isWaking = true;
    this.waiter!.offerTurn();
    this.isWaking = false;
  }
}

/** The wait for the first of several sources. */
export class Select<S extends SelectBranches> implements Awaitable<Selected<S>, Scheduler> {
  readonly queue = undefined;
  takenFrom: WaitQueue | undefined = undefined;
  readonly #candidates: Candidate[] = [];

  constructor(
    sources: S,
    private readonly isBiased: boolean,
    { contexts }: Scheduler,
  ) {
    for (const [key, selectable] of Object.entries(sources ?? {})) {
      if (selectable === undefined) continue;
      const given = selectable as Partial<Selectable<unknown> & AbortSignal> | null;
      const source = given?.source ?? (given?.throwIfAborted && signalSource(given as AbortSignal));
      if (source?.queue === undefined) {
        const hint = isThenable(selectable) ? " (pass rx itself, not rx.recv(rt))" : "";
        throw badArgument(`a source for "${key}"${hint}`, selectable, USAGE);
      }
      this.#candidates.push(new Candidate(key, inCallerContext(source, contexts)));
    }
    if (this.#candidates.length === 0) throw badArgument("at least one source", sources, USAGE);
  }

  get label(): string {
    return `select(${this.#candidates.map(({ key }) => key).join(", ")})`;
  }

  isReady(): boolean {
    return this.#candidates.some((candidate) => candidate.isReady());
  }

  enter(_scheduler: Scheduler, waiter: Waiter): void {
    for (const candidate of this.#candidates) {
      candidate.waiter = waiter;
      candidate.source.queue.add(candidate);
      candidate.source.enter?.();
    }
  }

  take(scheduler: Scheduler): Selected<S> {
    const { key, source } = this.#choose(scheduler);
    this.takenFrom = source.queue;
    return (source.isClosed ? { key, closed: true } : { key, value: source.take() }) as Selected<S>;
  }

  leave(): void {
    for (const candidate of this.#candidates) candidate.source.queue.remove(candidate);
    for (const { source } of this.#candidates) {
      source.leave?.();
      source.queue.passTurn();
    }
  }

  #choose({ isStepped, randomness }: Scheduler): Candidate {
    const ready = this.#candidates.filter((candidate) => candidate.isReady());
    if (ready.length === 1 || this.isBiased) return ready[0]!;
    // After a blocked event loop a deadline reads as ready, although the reply came before it.
    const waker = isStepped ? undefined : ready.find((candidate) => candidate.isWaking);
    return waker ?? ready[randomness.tie(ready.length)]!;
  }
}
