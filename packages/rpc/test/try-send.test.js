import { PassThrough, Writable } from "node:stream";
import { fromNodeStream, nodeNet } from "@anyrt/node";
import { createClient, streamTransport } from "@anyrt/rpc";
import { expect, test } from "vitest";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { LOOPBACK, underSeeds } from "./support.js";

const numbers = Array.from({ length: 30 }, (_, n) => n);
const paramOf = (text) => JSON.parse(text).params[0];

test("whatever trySend takes or refuses, each message goes out once and in order", async () => {
  const taken = { trySend: 0, send: 0 };
  await underSeeds(async (rt) => {
    const { rng } = rt;
    const sent = [];
    let isSending = false;
    const client = createClient(rt, {
      trySend(messages) {
        expect(isSending).toBe(false);
        if (!rng.bool()) return false;
        taken.trySend++;
        sent.push(...messages);
        return true;
      },
      async send(rt, messages) {
        isSending = true;
        try {
          await rt.sleep(rng.int(0, 3));
        } finally {
          isSending = false;
        }
        taken.send++;
        sent.push(...messages);
      },
      receive: (rt) => rt.sleep(Infinity),
      close() {},
    });
    for (const n of numbers) {
      if (rng.bool()) await rt.sleep(rng.int(0, 3));
      await client.notify(rt, "note", [n]);
    }
    await client.close();
    expect(sent.map(paramOf)).toEqual(numbers);
  });
  expect(Math.min(taken.trySend, taken.send)).toBeGreaterThan(100);
});

test("what is sent just before closing, in the same microtask, still reaches a socket", async () => {
  const rt = nodeRuntime();
  const listener = closing(await nodeNet.listen(rt, LOOPBACK));
  const client = createClient(rt, streamTransport(await nodeNet.connect(rt, listener.address)));
  const peer = closing(streamTransport(await listener.accept(rt)));
  await rt.yield();
  await Promise.all([...numbers.map((n) => client.notify(rt, "note", [n])), client.close()]);
  const received = [];
  for (;;) {
    const more = await peer.receive(rt, Infinity);
    if (more === undefined) break;
    received.push(...more);
  }
  expect(received.map(paramOf)).toEqual(numbers);
});

test("a write that throws ends the connection, with that cause", async () => {
  const rt = nodeRuntime();
  const cause = new Error("The sink broke");
  const sink = new Writable({
    write() {
      throw cause;
    },
  });
  const client = createClient(rt, streamTransport(fromNodeStream(new PassThrough(), sink)));
  await rt.yield();
  expect(await rejection(client.call(rt, "any"))).toMatchObject({
    name: "DisconnectedError",
    cause,
  });
});
