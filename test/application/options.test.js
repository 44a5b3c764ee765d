import { createRuntime, fromAsyncIterable, retry, taskSet } from "@anyrt/core";
import { checkOptions } from "@anyrt/core/kit";
import { createEffectRuntime, fromStream, layer, withRuntime } from "@anyrt/effect";
import { createNodeRuntime, createPool, nodeDriver, nodeNet } from "@anyrt/node";
import {
  connectClient,
  createClient,
  fetchHandler,
  httpTransport,
  memoryPair,
  serve,
  serveListener,
  streamTransport,
} from "@anyrt/rpc";
import { explore, simulate } from "@anyrt/sim";
import { simTest } from "@anyrt/sim/vitest";
import { createWebRuntime } from "@anyrt/web";
import { Stream } from "effect";
import { describe, expect, test } from "vitest";
import { nodeRuntime } from "../support/runtimes.js";

const nothing = () => {};
const transport = () => memoryPair()[0];
const inSimulation = (act) => simulate((_rt, sim) => act(sim), { shrink: false });

/** Each function that takes options, a misspelt name, and the right one. */
const CALLS = [
  [(_, options) => createRuntime(nodeDriver, options), "onErorr", "onError"],
  [(_, options) => createNodeRuntime(options), "gracePeriodMs", "gracePeriod"],
  [(_, options) => createWebRuntime(options), "Seed", "seed"],
  [(_, options) => createEffectRuntime(options), "contex", "context"],
  [(_, options) => layer(options), "onerror", "onError"],
  [(_, options) => withRuntime(nothing, options), "cach", "catch"],
  [(rt, options) => fromStream(rt, Stream.empty, options), "capacty", "capacity"],
  [(rt, options) => retry(rt, nothing, options), "attempt", "attempts"],
  [(rt, options) => retry(rt, nothing, options), "max_delay", "maxDelay"],
  [(rt, options) => taskSet(rt, options), "limits", "limit"],
  [(rt, options) => taskSet(rt).spawn(nothing, options), "nmae", "name"],
  [
    (rt, options) => fromAsyncIterable(rt, rt.mpsc(1)[1].values(rt), options),
    "capasity",
    "capacity",
  ],
  [(rt, options) => nodeNet.bindUdp(rt, options), "ipV6only", "ipv6Only"],
  [(_, options) => createPool("./work.js", options), "maxHeapMB", "maxHeapMb"],
  [(_, options) => createPool("./work.js", options), "thread", "threads"],
  [(rt, options) => serve(rt, transport(), {}, options), "handlerHook", "handlerHooks"],
  [(rt, options) => fetchHandler(rt, {}, options), "exposeError", "exposeErrors"],
  [(rt, options) => createClient(rt, transport(), options), "services", "service"],
  [(rt, options) => createClient(rt, transport()).batch(rt, [options]), "notfy", "notify"],
  [(rt, options) => connectClient(rt, transport, options), "idempotant", "idempotent"],
  [(rt, options) => connectClient(rt, transport, { backoff: options }), "jiter", "jitter"],
  [
    (rt, options) => serveListener(rt, { accept() {} }, {}, options),
    "maxConnection",
    "maxConnections",
  ],
  [(_, options) => streamTransport({ read() {} }, options), "frameing", "framing"],
  [(_, options) => httpTransport("http://127.0.0.1/", options), "header", "headers"],
  [(_, options) => explore(nothing, options), "failOnLeak", "failOnLeaks"],
  [(_, options) => simulate(nothing, options), "global", "globals"],
  [(_, options) => simTest("name", nothing, options), "timeOut", "timeout"],
  [(_, options) => inSimulation((sim) => sim.pool({}, options)), "durations", "duration"],
  [(_, options) => inSimulation((sim) => sim.network(options)), "latancy", "latency"],
  [(_, options) => inSimulation((sim) => sim.partition([], [], options)), "oneway", "oneWay"],
].map(([call, wrong, right]) => ({
  call: async (rt, options) => call(rt, options),
  wrong: String(wrong),
  right: String(right),
}));

describe.each(CALLS)("the call that takes $right", ({ call, wrong, right }) => {
  test(`suggests it for ${wrong}`, async () => {
    await expect(call(nodeRuntime(), { [wrong]: 1 })).rejects.toThrow(
      new RegExp(`"${wrong}".* Did you mean "${right}"`),
    );
  });

  test("refuses a string in place of the options", async () => {
    await expect(call(nodeRuntime(), "fast")).rejects.toThrow(/an object .*, got "fast"/);
  });
});

test("a misspelt hook is refused beside one that is right", () => {
  const handlerHooks = { befor() {}, after() {} };
  const serving = () => serve(nodeRuntime(), transport(), {}, { handlerHooks });
  expect(serving).toThrow('Did you mean "before"?');
});

test.each(["false", "0", "true", {}])("a flag refuses %j", async (value) => {
  const serving = () => serve(nodeRuntime(), transport(), {}, { exposeErrors: value });
  expect(serving).toThrow("exposeErrors to be true or false");
  await expect(explore(nothing, { failOnLeaks: value })).rejects.toThrow("true or false");
});

test("names that are like none of ours pass, so that one object can serve several calls", async () => {
  const rt = nodeRuntime();
  const shared = {
    framing: "lines",
    attempts: 2,
    minDelay: 1,
    label: "x",
    constructor: 1,
    runs: 2,
  };
  const [near, far] = memoryPair();
  serve(rt, far, { one: () => 1 }, shared);
  const client = createClient(rt, near, shared);
  expect(await retry(rt, (rt) => client.api.one(rt), shared)).toBe(1);
  expect(await explore(nothing, shared)).toMatchObject({ runs: 2 });
});

test("a huge name is dismissed at once", () => {
  const options = { ["a".repeat(1_000_000)]: 1 };
  expect(() => checkOptions(options, { attempts: "value" }, "")).not.toThrow();
});
