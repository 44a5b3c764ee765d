import {
  fromAsyncIterable,
  fromPromise,
  fromReadableStream,
  toReadableStream,
  toWritableStream,
  wait,
  WaitQueue,
} from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { collect, equal, never, rejects, settle, started } from "../assert.js";

async function* oneTwoFail(): AsyncGenerator<number> {
  yield* [1, 2];
  throw new RangeError("source");
}

/** Promises, iterables and users' own primitives. */
export const platform: Checks = {
  "a wait on a promise can be cancelled, and made again": async (rt) => {
    let resolve!: (value: string) => void;
    const promise = new Promise<string>((settled) => {
      resolve = settled;
    });
    await rejects(
      rt.timeout(1, (rt) => fromPromise(rt, promise)),
      "TimeoutError",
    );
    const { task } = await started(rt, (rt) => fromPromise(rt, promise));
    resolve("late");
    equal(await task, "late");
    await rejects(fromPromise(rt, Promise.reject(new RangeError("foreign"))), "RangeError");
  },

  "an async iterable becomes a receiver, failure included": async (rt) => {
    const rx = fromAsyncIterable(rt, oneTwoFail());
    equal([await rx.recv(rt), await rx.recv(rt)], [1, 2]);
    await rejects(rx.recv(rt), "RangeError");
    const [tx, inner] = rt.mpsc<number>(1);
    tx.trySend(3);
    tx.close();
    equal(await collect(fromAsyncIterable(rt, inner.values(rt)).values(rt)), [3]);
  },

  "closing the receiver stops an iterable that is stuck": async (rt) => {
    let stops = 0;
    const iterator: AsyncIterator<number> = {
      next: never,
      return: () => {
        stops++;
        return never();
      },
    };
    const rx = fromAsyncIterable(rt, { [Symbol.asyncIterator]: () => iterator });
    await settle(rt);
    rx.close();
    equal([await collect(rx.values(rt)), stops], [[], 1]);
  },

  "a primitive built on wait keeps the contract": async (rt) => {
    let tokens = 0;
    const token = {
      label: "bucket.take",
      queue: new WaitQueue(),
      isReady: () => tokens > 0,
      take: () => tokens--,
    };
    const { task: cancelled } = await started(rt, (rt) => wait(rt, token));
    const { task: served } = await started(rt, (rt) => wait(rt, token));
    cancelled.abort();
    tokens = 1;
    token.queue.wake();
    equal([await served, tokens, cancelled.state === "done"], [1, 0, false]);
  },
};

/** Web Streams. Some engines run them outside microtasks, where a simulator cannot follow. */
export const streams: Checks = {
  "values go through Web Streams and back": async (rt) => {
    const [source, input] = rt.mpsc<number>(3);
    const [sink, output] = rt.mpsc<number>(1);
    for (const n of [1, 2, 3]) source.trySend(n);
    source.close();
    const piping = toReadableStream(rt, input).pipeTo(toWritableStream(rt, sink));
    equal(
      await collect(fromReadableStream(rt, toReadableStream(rt, output)).values(rt)),
      [1, 2, 3],
    );
    await piping;
  },

  "a stream takes only what is read, and cancelling it closes the receiver": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(2);
    tx.trySend(1);
    tx.trySend(2);
    const reader = toReadableStream(rt, rx).getReader();
    equal((await reader.read()).value, 1);
    await settle(rt);
    await reader.cancel();
    equal([tx.isClosed, await rx.recv(rt)], [true, 2]);
  },

  "a stream's failure reaches the receiver, and closing that cancels the stream": async (rt) => {
    const failing = new ReadableStream({
      pull: (controller) => controller.error(new RangeError("stream")),
    });
    await rejects(fromReadableStream(rt, failing).recv(rt), "RangeError");
    const [cancel, cancelled] = rt.oneshot<void>();
    fromReadableStream(rt, new ReadableStream({ cancel: () => void cancel.send() })).close();
    await cancelled.recv(rt);
    const [tx, rx] = rt.mpsc<number>(1);
    await toWritableStream(rt, tx).abort(new SyntaxError("writer"));
    await rejects(rx.recv(rt), "SyntaxError");
  },

  "an async iterator may give plain results": async (rt) => {
    const iterable = { [Symbol.asyncIterator]: () => [1, 2].values() };
    equal(await collect(fromAsyncIterable(rt, iterable as never).values(rt)), [1, 2]);
  },
};
