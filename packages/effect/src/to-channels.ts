// From Effect's streams and queues to anyrt's receivers, each by a child task of the caller.

import {
  type AsyncRuntime,
  isAbortError,
  mpsc,
  type Permit,
  type Receiver,
  type Selectable,
  type Sendable,
  type Sender,
  watch,
  type WatchReceiver,
} from "@anyrt/core";
import { badArgument, checkOptions, checkRuntime } from "@anyrt/core/kit";
import { Cause, Effect, Queue, Stream } from "effect";
import { runEffect } from "./run-effect.js";
import { withRuntime } from "./with-runtime.js";

/** Options of `fromStream` and `fromQueue`. */
export interface ReadAheadOptions {
  /** Reading pauses while this many values are unreceived. Default: 1. */
  capacity?: number | undefined;
}

function checkStream(stream: unknown, usage: string): void {
  if (!Stream.isStream(stream)) throw badArgument("an Effect Stream", stream, usage);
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
  checkOptions(options, { capacity: "value" }, "{ capacity: 16 }");
  const [tx, rx] = mpsc<T>(options?.capacity ?? 1);
  feed(rt, tx.whenClosed, async (rt) => {
    try {
      await runEffect(rt, fill(tx));
    } catch (error) {
      // A queue that is shut down interrupts its takers.
      const hasEnded = Cause.isDone(error) || (isAbortError(error) && !rt.isCancelled);
      if (!hasEnded && !tx.isClosed) tx.fail(error);
    } finally {
      tx.close();
    }
  });
  return rx;
}

/**
 * Pulls whenever there is room, until that fails. Only the waiting can be interrupted: what a pull
 * gives is sent in the same step.
 */
function pullInto<T, A, E>(
  tx: Sender<T>,
  pull: Effect.Effect<A, E>,
  send: (permit: Permit<T>, pulled: A) => unknown,
): Effect.Effect<never, E> {
  const moveOnce = Effect.uninterruptibleMask((restore) => {
    let permit = tx.tryReserve();
    const reserve = permit
      ? Effect.void
      : withRuntime(async (rt) => {
          permit = await tx.reserve(rt);
        });
    return Effect.ensuring(
      Effect.map(restore(Effect.andThen(reserve, pull)), (pulled) => send(permit!, pulled)),
      Effect.sync(() => permit?.release()),
    );
  });
  return Effect.forever(moveOnce);
}

/**
 * Pulls from `stream` into a channel, only when that has room, and a whole chunk at a time. Its
 * failure is thrown to the receiver. Closing the receiver or cancelling `rt` interrupts the stream,
 * and all that it has emitted by then can still be received.
 *
 * @example
 * ```ts
 * import { fromStream } from "anyrt/effect";
 * import { createNodeRuntime } from "anyrt/node";
 * import { Stream } from "effect";
 *
 * await using rt = createNodeRuntime();
 * const rx = fromStream(rt, Stream.make(1, 2, 3));
 * console.log(await rx.recv(rt)); // prints 1
 * ```
 */
export function fromStream<T, E>(
  rt: AsyncRuntime,
  stream: Stream.Stream<T, E>,
  options?: ReadAheadOptions,
): Receiver<T> {
  const usage = "fromStream(rt, stream)";
  checkRuntime(rt, usage);
  checkStream(stream, usage);
  return feedChannel<T>(rt, options, (tx) =>
    Effect.scoped(
      Effect.flatMap(Stream.toPull(stream), (pull) =>
        pullInto(tx, pull, (permit, chunk) => permit.sendAll(chunk as ReadonlyArray<Sendable<T>>)),
      ),
    ),
  );
}

/**
 * Takes from `queue` into a channel, only when that has room. After cancelling `rt`, each value is
 * still either in the queue or in the receiver. Ending or shutting down the queue ends the channel.
 */
export function fromQueue<T, E>(
  rt: AsyncRuntime,
  queue: Queue.Dequeue<T, E>,
  options?: ReadAheadOptions,
): Receiver<T> {
  const usage = "fromQueue(rt, queue)";
  checkRuntime(rt, usage);
  if (!Queue.isDequeue(queue)) throw badArgument("an Effect Queue", queue, usage);
  return feedChannel<T>(rt, options, (tx) =>
    pullInto(tx, Queue.take(queue), (permit, value) => permit.send(value as Sendable<T>)),
  );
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
  const usage = "watchFromStream(rt, stream, initial)";
  checkRuntime(rt, usage);
  checkStream(stream, usage);
  const [tx, rx] = watch(initial);
  const publish = (value: T): Effect.Effect<boolean> =>
    Effect.sync(() => tx.send(value as Sendable<T>));
  feed(rt, tx.whenClosed, (rt) =>
    runEffect(rt, Stream.runForEach(stream, publish)).finally(() => tx.close()),
  );
  return rx;
}
