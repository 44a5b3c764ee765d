// From Effect's streams and queues to anyrt's receivers, each by a child task of the caller.

import {
  type AsyncRuntime,
  mpsc,
  type Permit,
  type Receiver,
  type Selectable,
  type Sendable,
  type Sender,
  watch,
  type WatchReceiver,
} from "@anyrt/core";
import { checkRuntime } from "@anyrt/core/kit";
import { Cause, Effect, Queue, Stream } from "effect";
import { runEffect } from "./run-effect.js";
import { withRuntime } from "./with-runtime.js";

/** Options of `fromStream` and `fromQueue`. */
export interface ReadAheadOptions {
  /** How many values may be read ahead. Default: 1. */
  capacity?: number | undefined;
}

/** Runs `work` until it ends or nobody is left to receive. */
function feed(
  rt: AsyncRuntime,
  unwanted: Selectable<never>,
  work: (rt: AsyncRuntime) => Promise<void>,
): void {
  rt.spawn(async (rt) => {
    const working = rt.spawn(work, { name: "Effect feed" });
    await rt.select({ working, unwanted });
    working.abort();
  });
}

function feedChannel<T>(
  rt: AsyncRuntime,
  options: ReadAheadOptions | undefined,
  fill: (tx: Sender<T>) => Effect.Effect<void, unknown>,
): Receiver<T> {
  const [tx, rx] = mpsc<T>(options?.capacity ?? 1);
  feed(rt, tx.whenClosed, async (rt) => {
    try {
      await runEffect(rt, fill(tx));
    } catch (error) {
      if (!Cause.isDone(error) && !tx.isClosed) tx.fail(error);
    } finally {
      tx.close();
    }
  });
  return rx;
}

/** Waits for room, and holds it while `use` runs. */
function withRoom<T, E>(
  tx: Sender<T>,
  use: (permit: Permit<T>) => Effect.Effect<void, E>,
): Effect.Effect<void, E> {
  return Effect.suspend(() => {
    let permit = tx.tryReserve();
    const reserve = permit
      ? Effect.void
      : withRuntime(async (rt) => (permit = await tx.reserve(rt)));
    return Effect.ensuring(
      Effect.andThen(reserve, () => use(permit!)),
      Effect.sync(() => permit?.release()),
    );
  });
}

/**
 * Runs `stream` into a channel. Its failure is thrown to the receiver. Closing the receiver or
 * cancelling `rt` interrupts the stream.
 */
export function fromStream<T, E>(
  rt: AsyncRuntime,
  stream: Stream.Stream<T, E>,
  options?: ReadAheadOptions,
): Receiver<T> {
  checkRuntime(rt, "fromStream(rt, stream)");
  return feedChannel(rt, options, (tx) =>
    Stream.runForEach(stream, (value) =>
      withRoom(tx, (permit) => Effect.sync(() => void permit.send(value as Sendable<T>))),
    ),
  );
}

/**
 * Takes from `queue` into a channel, only when that has room. After cancelling `rt`, each value is
 * still either in the queue or in the receiver.
 */
export function fromQueue<T, E>(
  rt: AsyncRuntime,
  queue: Queue.Dequeue<T, E>,
  options?: ReadAheadOptions,
): Receiver<T> {
  checkRuntime(rt, "fromQueue(rt, queue)");
  const moveOne = (permit: Permit<T>): Effect.Effect<void, E> =>
    Effect.uninterruptibleMask((restore) =>
      // Looking is what may be interrupted. Taking and sending are one step.
      Effect.flatMap(restore(Queue.peek(queue)), () =>
        Effect.suspend(() => {
          const taken = Queue.takeUnsafe(queue);
          return taken
            ? Effect.map(taken, (value) => void permit.send(value as Sendable<T>))
            : Effect.void;
        }),
      ),
    );
  return feedChannel(rt, options, (tx) => Effect.forever(withRoom(tx, moveOne)));
}

/**
 * A watch of the latest value of `stream`. The watch ends with the stream, whose failure goes to
 * `onError`. Closing every receiver or cancelling `rt` interrupts the stream.
 */
export function watchFromStream<T, E>(
  rt: AsyncRuntime,
  stream: Stream.Stream<T, E>,
  initial: T,
): WatchReceiver<T> {
  checkRuntime(rt, "watchFromStream(rt, stream, initial)");
  const [tx, rx] = watch(initial);
  const publish = (value: T): Effect.Effect<boolean> =>
    Effect.sync(() => tx.send(value as Sendable<T>));
  feed(rt, tx.whenClosed, (rt) =>
    runEffect(rt, Stream.runForEach(stream, publish)).finally(() => tx.close()),
  );
  return rx;
}
