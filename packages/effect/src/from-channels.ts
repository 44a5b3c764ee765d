// From anyrt's receivers to Effect. A fiber waits only for a value to be there, and takes it in its
// own next step, so an interruption never finds one in between.

import {
  type Receiver,
  type Selectable,
  type Source,
  tryTake,
  wait,
  type WatchReceiver,
} from "@anyrt/core";
import { badArgument, readiness } from "@anyrt/core/kit";
import { Cause, Effect, Queue, Stream } from "effect";
import { withRuntime } from "./with-runtime.js";

function sourceOf<T>(receiver: Selectable<T>, usage: string): Source<T> {
  if (receiver?.source === undefined) throw badArgument("a receiver", receiver, usage);
  return receiver.source;
}

/** Runs `use` in the same step in which `source` is seen to be ready. */
function whenReady<A, E>(
  source: Source<unknown>,
  use: () => Effect.Effect<A, E>,
): Effect.Effect<A, E> {
  const attempt: Effect.Effect<A, E> = Effect.suspend(() => {
    if (source.isReady()) return use();
    return Effect.andThen(
      withRuntime((rt) => wait(rt, readiness(source))),
      attempt,
    );
  });
  return attempt;
}

/**
 * Takes a receiver's next value, and fails with `Cause.Done` once its channel has ended. Interrupting
 * the wait takes nothing. A `LaggedError` or a sender's `fail` is a defect.
 */
export function receive<T>(receiver: Selectable<T>): Effect.Effect<T, Cause.Done> {
  const source = sourceOf(receiver, "receive(rx)");
  return whenReady(source, () =>
    source.isClosed ? Cause.done() : Effect.succeed(tryTake(source)!.value),
  );
}

/**
 * A receiver's values, one for each pull. What is not pulled stays in the channel.
 *
 * @example
 * ```ts
 * import { toStream } from "anyrt/effect";
 * import { createNodeRuntime } from "anyrt/node";
 * import { Effect, Stream } from "effect";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = rt.mpsc<number>(16);
 * await tx.send(rt, 1);
 * tx.close();
 * console.log(await Effect.runPromise(Stream.runCollect(toStream(rx)))); // prints [ 1 ]
 * ```
 */
export function toStream<T>(receiver: Selectable<T>): Stream.Stream<T> {
  return Stream.fromEffectRepeat(receive(receiver));
}

/** A watch's current value, and then each change. */
export function watchToStream<T>(receiver: WatchReceiver<T>): Stream.Stream<T> {
  return Stream.concat(
    Stream.sync(() => receiver.take()),
    toStream(receiver),
  );
}

/**
 * Moves values into `queue` until the channel ends or the queue refuses one. A value leaves the
 * channel only once the queue has it, so nobody else may receive meanwhile.
 */
export function pipeToQueue<T, E>(
  receiver: Receiver<T>,
  queue: Queue.Enqueue<T, E>,
): Effect.Effect<void> {
  const source = sourceOf(receiver, "pipeToQueue(rx, queue)");
  const moveOne = whenReady(source, () => {
    const next = receiver.tryPeek();
    if (next === undefined) return Effect.sync(() => !source.isClosed && !!receiver.tryRecv());
    return Effect.uninterruptibleMask((restore) =>
      Effect.map(restore(Queue.offer(queue, next.value)), (took) => took && !!receiver.tryRecv()),
    );
  });
  return Effect.asVoid(Effect.repeat(moveOne, { while: (hasMoved) => hasMoved }));
}
