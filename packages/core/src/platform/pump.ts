import { mpsc, type Receiver, type Sender } from "../channel/mpsc.js";
import type { Sendable } from "../channel/sendable.js";
import { taskOf } from "../kernel/task/task.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument } from "../support/arguments.js";
import { ClosedError } from "../support/errors.js";
import { checkOptions } from "../support/options.js";
import { fromPromise } from "./promise.js";

/** Options of `fromAsyncIterable` and `fromReadableStream`. */
export interface PumpOptions {
  /** How many values may be read ahead. Default: 1. */
  capacity?: number | undefined;
}

interface Reader<T> {
  next(): PromiseLike<{ done?: boolean | undefined; value?: T | undefined }>;
  stop(): PromiseLike<unknown>;
}

/**
 * Reads `iterable` into a channel, in a child task of `rt`. Its failure is thrown to the receiver.
 * Closing the receiver or cancelling `rt` stops the iterable.
 *
 * @example
 * ```ts
 * import { fromAsyncIterable } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * async function* pages() {
 *   yield "first page";
 * }
 * const rx = fromAsyncIterable(rt, pages());
 * console.log(await rx.recv(rt)); // prints first page
 * ```
 */
export function fromAsyncIterable<T>(
  rt: AsyncRuntime,
  iterable: AsyncIterable<T>,
  options?: PumpOptions,
): Receiver<T> {
  const usage = "fromAsyncIterable(rt, iterable)";
  return pump(rt, options, usage, () => {
    if (typeof iterable?.[Symbol.asyncIterator] !== "function") {
      throw badArgument("an async iterable", iterable, usage);
    }
    const iterator: AsyncIterator<T, undefined> = iterable[Symbol.asyncIterator]();
    return { next: async () => iterator.next(), stop: async () => iterator.return?.() };
  });
}

/**
 * Reads a Web Stream into a channel, in a child task of `rt`. Its failure is thrown to the
 * receiver. Closing the receiver or cancelling `rt` cancels the stream.
 *
 * @example
 * ```ts
 * import { fromReadableStream } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const rx = fromReadableStream(rt, new Blob(["hello"]).stream());
 * const bytes = await rx.recv(rt);
 * console.log(bytes.length); // prints 5
 * ```
 */
export function fromReadableStream<T>(
  rt: AsyncRuntime,
  stream: ReadableStream<T>,
  options?: PumpOptions,
): Receiver<T> {
  const usage = "fromReadableStream(rt, stream)";
  return pump(rt, options, usage, () => {
    if (typeof stream?.getReader !== "function") {
      throw badArgument("a ReadableStream", stream, usage);
    }
    const reader = stream.getReader();
    return { next: () => reader.read(), stop: () => reader.cancel() };
  });
}

function pump<T>(
  rt: AsyncRuntime,
  options: PumpOptions | undefined,
  usage: string,
  open: () => Reader<T>,
): Receiver<T> {
  const { scheduler } = taskOf(rt, usage);
  checkOptions(options, { capacity: "value" }, "{ capacity: 16 }");
  const [tx, rx] = mpsc<T>(options?.capacity ?? 1);
  const reader = open();
  const run = async (rt: AsyncRuntime): Promise<void> => {
    const copying = rt.spawn(async (rt) => {
      try {
        await copy(rt, reader, tx);
      } catch (error) {
        // Not awaited: a generator that is stuck in `next` would never answer.
        reader.stop().then(undefined, (stopError: unknown) => {
          if (stopError !== error) scheduler.report(stopError);
        });
        if (!(tx.isClosed && (error instanceof ClosedError || rt.isCancelled))) tx.fail(error);
      } finally {
        tx.close();
      }
    });
    await rt.select({ copying, unwanted: tx.whenClosed });
    copying.abort();
  };
  rt.spawn(run, { name: "pump" });
  return rx;
}

async function copy<T>(rt: AsyncRuntime, reader: Reader<T>, tx: Sender<T>): Promise<void> {
  for (;;) {
    // Room comes first, so that a value is never read and then left without a place.
    const permit = await tx.reserve(rt);
    try {
      const { done, value } = await fromPromise(rt, reader.next());
      if (done) return;
      permit.send(value as Sendable<T>);
    } finally {
      permit.release();
    }
  }
}
