import type { Sender } from "../channel/mpsc.js";
import type { Sendable } from "../channel/sendable.js";
import type { JoinHandle } from "../kernel/task/join-handle.js";
import { checkRuntime } from "../kernel/task/task.js";
import { iterate } from "../kernel/wait/iterate.js";
import type { Selectable } from "../kernel/wait/select.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument } from "../support/arguments.js";

/**
 * A Web Stream of a receiver's values. It takes one only for a pending read. Cancelling the stream
 * closes the receiver; cancelling `rt` makes the stream fail.
 *
 * @example
 * ```ts
 * import { toReadableStream } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = rt.mpsc<Uint8Array>(16);
 * await tx.send(rt, new TextEncoder().encode("hello"));
 * tx.close();
 * const response = new Response(toReadableStream(rt, rx));
 * console.log(await response.text()); // prints hello
 * ```
 */
export function toReadableStream<T>(
  rt: AsyncRuntime,
  receiver: Selectable<T> & { close(): void },
): ReadableStream<T> {
  const usage = "toReadableStream(rt, rx)";
  checkRuntime(rt, usage);
  if (receiver?.source === undefined) throw badArgument("a receiver", receiver, usage);
  let pulling: JoinHandle<void> | undefined;
  let isCancelled = false;
  return new ReadableStream<T>(
    {
      async pull(controller) {
        await (pulling = rt.spawn(async (rt) => {
          try {
            const next = await iterate(rt, receiver.source).next();
            if (isCancelled) return;
            if (next.done) controller.close();
            else controller.enqueue(next.value);
          } catch (error) {
            controller.error(error);
          }
        }));
      },
      cancel() {
        isCancelled = true;
        pulling?.abort();
        receiver.close();
      },
    },
    { highWaterMark: 0 },
  );
}

/**
 * A Web Stream that sends what is written to it, with the channel's backpressure. Closing it closes
 * the sender, and aborting it fails the sender. Cancelling `rt` makes the stream fail.
 *
 * @example
 * ```ts
 * import { toWritableStream } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = rt.mpsc<string>(16);
 * const writer = toWritableStream(rt, tx).getWriter();
 * await writer.write("hello");
 * console.log(await rx.recv(rt)); // prints hello
 * ```
 */
export function toWritableStream<T>(rt: AsyncRuntime, sender: Sender<T>): WritableStream<T> {
  const usage = "toWritableStream(rt, tx)";
  checkRuntime(rt, usage);
  if (typeof sender?.reserve !== "function") throw badArgument("an mpsc sender", sender, usage);
  const fail = (reason: unknown): void => (sender.isClosed ? sender.close() : sender.fail(reason));
  return new WritableStream<T>({
    async write(value, { signal }) {
      const send = async (rt: AsyncRuntime): Promise<{ error: unknown } | undefined> => {
        try {
          await sender.send(rt, value as Sendable<T>);
          return undefined;
        } catch (error) {
          return { error: signal?.aborted ? signal.reason : error };
        }
      };
      // A task of its own, because an abort waits for the write in progress.
      const failure = await rt.spawn(send, { signal });
      if (failure === undefined) return;
      fail(failure.error);
      throw failure.error;
    },
    close: () => sender.close(),
    abort: fail,
  });
}
