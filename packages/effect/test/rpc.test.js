import { runEffect } from "@anyrt/effect";
import { toEffectClient } from "@anyrt/effect/rpc";
import { createClient, memoryPair, namespace, RpcError, serve } from "@anyrt/rpc";
import { explore } from "@anyrt/sim";
import { Effect, Stream } from "effect";
import { expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

test("an RPC client's methods return Effects with tagged errors, and interruption cancels the handler", async () => {
  const rt = nodeRuntime();
  const [near, far] = memoryPair();
  const [cancelled, whenCancelled] = rt.mpsc(2);
  const server = serve(rt, far, {
    add: (_rt, a, b) => a + b,
    deny: () => Promise.reject(new RpcError(403, "No", { why: "rules" })),
    hang: (rt, name) => rt.sleep(Infinity).finally(() => cancelled.trySend(name)),
  });
  const { api } = toEffectClient(createClient(rt, near, { defaultTimeout: 300 }));
  const failureOf = (effect) => Effect.runPromise(Effect.flip(effect));

  expect(await Effect.runPromise(api.add(1, 2))).toBe(3);
  expect(await failureOf(api.deny())).toMatchObject({
    _tag: "RpcFailure",
    code: 403,
    data: { why: "rules" },
  });
  await Effect.runPromise(Effect.timeoutOption(api.hang("interrupted"), 20));
  expect(await whenCancelled.recv(rt)).toBe("interrupted");
  expect((await failureOf(api.hang()))._tag).toBe("RpcTimeout");
  await server.close();
  expect((await failureOf(api.add(1, 2)))._tag).toBe("RpcDisconnected");
});

function streaming(rt) {
  const [near, far] = memoryPair();
  const [stopped, whenStopped] = rt.mpsc(9);
  const server = serve(rt, far, {
    math: namespace({ add: (_rt, a, b) => a + b }),
    async *count(rt, limit, code) {
      try {
        for (let n = 0; n < limit; n++) yield n;
        await rt.sleep(1);
        if (code) throw new RpcError(code, "No more");
      } finally {
        stopped.trySend(limit);
      }
    },
  });
  return { server, whenStopped, api: toEffectClient(createClient(rt, near)).api };
}

test("a stream's method gives a Stream, which can be run again, and a namespace gives methods", async () => {
  const { api } = streaming(nodeRuntime());
  const lengths = api.count(200).pipe(
    Stream.runCollect,
    Effect.map(({ length }) => length),
  );
  expect(await Effect.runPromise(Effect.all([lengths, lengths]))).toEqual([200, 200]);
  expect(await Effect.runPromise(api.math.add(1, 2))).toBe(3);
});

test("a Stream's failure is tagged, and follows its values", async () => {
  const { api, server } = streaming(nodeRuntime());
  const withTag = (stream) => Stream.catch(stream, ({ _tag }) => Stream.make(_tag));
  const collect = (stream) => Effect.runPromise(Stream.runCollect(withTag(stream)));
  expect(await collect(api.count(2, 410))).toEqual([0, 1, "RpcFailure"]);
  await server.close();
  expect(await collect(api.count(2))).toEqual(["RpcDisconnected"]);
});

test("a Stream that is left early ends its producer", () =>
  explore(
    async (rt) => {
      const { api, whenStopped } = streaming(rt);
      const firstTwo = Stream.runCollect(Stream.take(api.count(1e9), 2));
      expect(await runEffect(rt, firstTwo)).toEqual([0, 1]);
      expect(await whenStopped.recv(rt)).toBe(1e9);
    },
    { seed: 1, runs: 10 },
  ));

test("running a call as the wrong kind says so", async () => {
  const { api } = streaming(nodeRuntime());
  expect((await rejection(Effect.runPromise(api.count(1)))).message).toContain("with a stream");
  const asStream = Effect.runPromise(Stream.runCollect(api.math.add(1, 2)));
  expect((await rejection(asStream)).message).toContain("not a stream");
});
