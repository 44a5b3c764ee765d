import { type AsyncRuntime, iterate, type Receiver } from "@anyrt/core";
import { dispose, nameAwaiters } from "@anyrt/core/kit";
import { endOfStream } from "../connection/consumer.js";
import { isRecord } from "../wire/messages.js";
import type { CallOptions } from "./api.js";

function isSignal(value: unknown): value is AbortSignal {
  return isRecord(value) && "aborted" in value && typeof value["addEventListener"] === "function";
}

/** Removes a last `{ signal }` from `params`. A signal cannot be sent, so it is never an argument. */
function takeSignal(params: unknown[]): AbortSignal | undefined {
  const last = params.at(-1);
  if (isSignal(last)) return params.pop() as AbortSignal;
  if (!isRecord(last) || !("signal" in last)) return undefined;
  const isAlone = Object.keys(last).length === 1;
  if (isSignal(last["signal"]) && !isAlone) {
    throw new TypeError("Pass { signal } by itself, after the method's arguments");
  }
  const isOptions = isAlone && (last["signal"] === undefined || isSignal(last["signal"]));
  return isOptions ? (params.pop() as CallOptions).signal : undefined;
}

/** Lets `for await` read a stream without an `rt`. Leaving the loop closes the stream. */
function makeIterable(rt: AsyncRuntime, receiver: Receiver<unknown>): void {
  async function* values(): AsyncGenerator<unknown, void> {
    try {
      yield* iterate(rt, receiver.source);
    } finally {
      receiver[dispose]();
    }
  }
  Object.defineProperty(receiver, Symbol.asyncIterator, { value: values });
}

/** Makes a call in a child task of `owner`, for a caller that has no task of its own. */
export async function callAsPromise(
  owner: AsyncRuntime,
  params: unknown[],
  call: (rt: AsyncRuntime) => Promise<unknown>,
): Promise<unknown> {
  const signal = takeSignal(params);
  // The receiver is read for longer than the call's own task lasts.
  const adopt = (receiver: unknown): void => makeIterable(owner, receiver as Receiver<unknown>);
  try {
    return await new Promise((resolve, reject) => {
      const body = async (rt: AsyncRuntime): Promise<void> => {
        const result = await call(rt);
        const end = endOfStream(result);
        if (end) adopt(result);
        resolve(result);
        // The signal reaches a stream only for as long as this task lasts.
        await end;
      };
      owner.spawn(body, { name: "rpc call", signal }).catch(reject);
    });
  } catch (error) {
    nameAwaiters(error);
    throw error;
  }
}
