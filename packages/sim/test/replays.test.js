// Users keep replay strings and traces. Never regenerate the ones here, or edit their programs: a
// failure means that a change has broken a stored format.

import { readFileSync } from "node:fs";
import { fault } from "@anyrt/core";
import { runEffect } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { connectClient, serveListener, streamTransport } from "@anyrt/rpc";
import { simulate, toChromeTrace, toHtml } from "@anyrt/sim";
import { Effect } from "effect";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { lostUpdate } from "./programs.js";

async function channelsAndTimers(rt) {
  const [tx, rx] = rt.mpsc(1);
  const [stop, stopped] = rt.oneshot();
  const log = rt.mutex([]);
  const send = (name) => async (rt) => {
    await rt.sleep(10);
    if (!fault(rt, "skip", 0.3)) await rt.timeout(5, (rt) => tx.send(rt, name));
  };
  for (const name of "abc") rt.spawn(send(name), { name });
  rt.spawn((rt) => rt.sleep(10).then(() => stop.send("stop")));
  for (let key; key !== "stopped";) {
    const event = await rt.select({ rx, stopped });
    await log.withLock(rt, (guard) => guard.value.push(event.value));
    ({ key } = event);
  }
  const order = log.tryLock().value.join();
  if (order === "c,a,stop" && rx.length === 0) throw new Error(`${order} ${rt.rng.int(0, 1000)}`);
}

async function clusterUnderFaults(rt, sim) {
  const address = { host: "server", port: 80 };
  sim.host("server", async (rt, { net, disk }) => {
    const file = await disk.open(rt, "log");
    const count = async (rt) => {
      await file.append(rt, Uint8Array.of(1)); // never synced
      return (await disk.readFile(rt, "log")).length;
    };
    serveListener(rt, await net.listen(rt, address), { count });
  });
  const dial = async (rt) => streamTransport(await sim.net.connect(rt, address));
  const { api } = connectClient(rt, dial);
  sim.chaos({ every: 50, duration: 500 });
  for (let call = 0, last = 0; call < 20; call++) {
    const count = await api.count(rt).catch(() => undefined);
    if (count <= last) throw new Error(`${count} came after ${last} at ${rt.now()} ms`);
    last = count ?? last;
  }
}

async function globalTimers() {
  const order = [];
  const later = (name) => new Promise((resolve) => setTimeout(() => resolve(order.push(name)), 5));
  await Promise.all([later("a"), later("b")]);
  if (order[0] === "b") throw new Error(`${Math.random()} at ${new Date().toISOString()}`);
}

test.each([
  {
    body: lostUpdate,
    replay: "anyrt1.APPmu-OjCxnm29CdBYgnAAMBAQEAAQABAAEAAQEBAAEAAQUBrOES",
    message: "the count is 1",
    steps: 25,
  },
  {
    body: channelsAndTimers,
    replay: "anyrt1.AJ_QorjKMxD9ooiHB4gnAAAEBAMAAQACAQIuin7",
    message: "c,a,stop 73",
    steps: 16,
  },
  {
    body: clusterUnderFaults,
    replay: "anyrt1.AAHGAYGKoy2IJwARAQmlNc",
    message: "1 came after 10 at 170.13318620509168 ms",
    steps: 198,
  },
  {
    body: globalTimers,
    globals: true,
    replay: "anyrt1.ALrz3fFJA66piPgCiCcAAAIuXiG",
    message: "0.383443292695549 at 2025-01-01T00:00:00.005Z",
    steps: 3,
  },
])(
  "a format 1 replay string of $body.name gives its failure",
  async ({ body, replay, message, steps, globals }) => {
    const { kind, cause, trace } = await rejection(simulate(body, { replay, globals }));
    expect([kind, cause.message, trace.steps.length]).toEqual(["error", message, steps]);
  },
);

test("a format 1 trace is drawn and exported whole", () => {
  const trace = JSON.parse(
    readFileSync(new URL("./fixtures/trace-1.json", import.meta.url), "utf8"),
  );
  for (const text of [toHtml(trace), JSON.stringify(toChromeTrace(trace))]) {
    const words = [
      ...trace.lanes.map(({ name }) => name),
      ...trace.steps.map(({ label }) => label),
      trace.failure.summary,
    ];
    expect(words.filter((word) => !text.includes(word))).toEqual([]);
  }
});

async function detachedFiber(rt) {
  const detach = Effect.forkDetach(Effect.sleep(100), { startImmediately: true });
  await rt.scope((rt) => runEffect(rt, detach));
  throw new Error(`the scope ended at ${rt.now()} ms`);
}

test.each([
  ["anyrt1.AAEEka6lgwWIJwArPNc", "the scope ended at 100 ms"],
  ["anyrt2.AAECgf7LmwWIJwAt0pi", "the scope ended at 0 ms"],
])("%s replays under the rules of its format", async (replay, message) => {
  const failure = await rejection(simulate(detachedFiber, { replay }));
  expect([failure.cause.message, failure.replay]).toEqual([message, replay]);
});

test("a new run is written in the latest format", async () => {
  const { replay } = await rejection(simulate(detachedFiber, { seed: 1 }));
  expect(replay).toMatch(/^anyrt3\./);
});

async function nodeRuntimeInside() {
  const order = [];
  const timing = createNodeRuntime().timeout(0, (rt) => rt.sleep(5));
  const waking = new Promise((resolve) => setImmediate(resolve));
  await Promise.all([
    timing.catch(() => order.push("timeout")),
    waking.then(() => order.push("immediate")),
  ]);
  throw new Error(order.join());
}

test("a format 1 replay string of a Node runtime under globals gives its failure", async () => {
  const options = { replay: "anyrt1.AAEDvraqb4gnAAbawe", globals: true };
  const { cause } = await rejection(simulate(nodeRuntimeInside, options));
  expect(cause.message).toBe("immediate,timeout");
});

async function timerMedley(rt, sim) {
  const log = [];
  const note = (what) => log.push(`${what}${Date.now() % 1000}`);
  const chainTicks = async (rt) => {
    await rt.sleep(2);
    for (const link of "abc") {
      note(link);
      await new Promise((resolve) => process.nextTick(resolve));
    }
  };
  const host = sim.host("h", () => setInterval(note, 2, "h"));
  rt.spawn(chainTicks);
  rt.spawn(chainTicks);
  setTimeout(note, 2, "t").unref();
  setTimeout(note, 3, "u");
  clearImmediate(setImmediate(note, "never"));
  setImmediate(note, "i");
  await rt.timeout(0, (rt) => rt.mutex().lock(rt)).catch(() => note("timeout"));
  await rt.sleep(3);
  host.pause();
  await rt.sleep(4);
  host.resume();
  await rt.sleep(3);
  throw new Error(`${log.join(" ")} ${crypto.getRandomValues(new Uint8Array(1))[0]}`);
}

test.each([
  ["anyrt1.AAEShNHs9weIJwAABwECAQIEAg_Ugt", "i0 timeout0 a2 t2 b2 c2 a2 h2 b2 c2 u3 h7 h9 230"],
  [
    "anyrt1.AAIS7LyA8AuIJwAAAQAEAAEAAgICAAMAAgVG97",
    "i0 timeout0 h2 a2 b2 a2 t2 c2 b2 c2 u3 h7 h9 32",
  ],
  [
    "anyrt1.AAMR9q6MqAOIJ9APAAEAAwEEAAIAAgABAAIBAgEEAAIABAEBLXPW",
    "i0 a2 b2 a2 c2 b2 c2 t2 h3 u3 h9 h11 10",
  ],
  [
    "anyrt1.AAQRvuG1gweIJ9APAAIAAwAFAAEAAQICAQIAAgICAAIBAQEEAAIAAQ3UJS",
    "i0 a2 b2 a2 t2 c2 b2 c2 h3 u3 h7 h9 20",
  ],
])("%s keeps the order of timers and ticks that it had", async (replay, message) => {
  const { cause } = await rejection(simulate(timerMedley, { replay, globals: true }));
  expect(cause.message).toBe(message);
});
