import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { createClient, httpTransport, streamTransport } from "@anyrt/rpc";
import { createWebRuntime } from "@anyrt/web";
import { describe, expect, onTestFinished, test } from "vitest";
import { closing, rejection } from "../support/runtimes.js";

const DEADLINE = 500;
const ANSWER = "x".repeat(100_000);
const ASKED = 1;
const MAY_ANSWER = 2;
const ANSWERED = 3;

/** A server on a thread of its own, which answers once this thread has said that it is blocked. */
const PEER = `
  const { parentPort, workerData: { stage, protocol, result } } = require("node:worker_threads");
  function answer(stream) {
    parentPort.postMessage("asked");
    Atomics.wait(stage, 0, ${ASKED});
    stream.end(JSON.stringify({ jsonrpc: "2.0", id: 1, result }) + "\\n", () => {
      Atomics.store(stage, 0, ${ANSWERED});
      Atomics.notify(stage, 0);
    });
  }
  const server = protocol === "http"
    ? require("node:http").createServer((_, response) => answer(response))
    : require("node:net").createServer((socket) => socket.once("data", () => answer(socket)));
  server.listen(0, "127.0.0.1", () => parentPort.postMessage(server.address().port));`;

async function startPeer(protocol) {
  const stage = new Int32Array(new SharedArrayBuffer(4)).fill(ASKED);
  const peer = new Worker(PEER, { eval: true, workerData: { stage, protocol, result: ANSWER } });
  onTestFinished(() => peer.terminate());
  const [port] = await once(peer, "message");
  return { peer, stage, port };
}

function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

const TRANSPORTS = {
  tcp: async (rt, port) => streamTransport(await nodeNet.connect(rt, { host: "127.0.0.1", port })),
  http: async (_rt, port) => httpTransport(`http://127.0.0.1:${port}/`),
};

describe.each([createNodeRuntime, createWebRuntime, createEffectRuntime])("%o", (create) => {
  test.each(["tcp", "http"])("an answer that came in time over %s wins", async (protocol) => {
    const rt = closing(create());
    const { peer, stage, port } = await startPeer(protocol);
    const client = createClient(rt, await TRANSPORTS[protocol](rt, port));
    // The first request loads Node's HTTP client, which must not use up the deadline.
    await fetch("data:,");
    const calling = rt.timeout(DEADLINE, (rt) => client.api.ask(rt));
    await once(peer, "message");

    // From an immediate, the event loop goes on to timers, and only then to I/O.
    await nextTurn();
    Atomics.store(stage, 0, MAY_ANSWER);
    Atomics.notify(stage, 0);
    Atomics.wait(stage, 0, MAY_ANSWER, 10_000);
    block(DEADLINE + 50);
    expect(await calling).toBe(ANSWER);
  });

  test("a timeout still expires while every turn is blocked", async () => {
    const rt = closing(create());
    let turns = 0;
    async function hog(rt) {
      for (; turns < 100; turns++) {
        block(30);
        await rt.yield();
      }
    }
    expect((await rejection(rt.timeout(10, hog))).name).toBe("TimeoutError");
    expect(turns).toBeLessThan(10);
  });
});
