// What runs on every engine. It uses only the built packages and standard globals.

import { adapterFor, runCases, runtimeCases } from "@anyrt/conformance";
import { retry } from "@anyrt/core";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { explore, simulate } from "@anyrt/sim";
import { createWebRuntime } from "@anyrt/web";
import { endOfTickChain } from "../../packages/sim/test/programs.js";

/** A simulation that touches tasks, timers, randomness, drifting clocks, lossy streams and RPC. */
async function cluster(rt, sim) {
  const address = { host: "server", port: 1 };
  const service = {
    work: async (rt, n) => {
      await rt.sleep(rt.rng.float() * 30);
      return n;
    },
  };
  sim.network({ latency: { min: 0.5, max: 9 }, loss: 0.05 });
  await sim
    .host(
      "server",
      async (rt, { net }) => serveListener(rt, await net.listen(rt, address), service),
      { clockDrift: 0.01 },
    )
    .join(rt);
  const { api } = createClient(rt, streamTransport(await sim.net.connect(rt, address)));
  const call = (n) => (rt) =>
    retry(rt, (rt) => rt.timeout(40, (rt) => api.work(rt, n)), { attempts: 99, factor: 1.3 });
  await Promise.all(Array.from({ length: 20 }, (_, n) => rt.spawn(call(n))));
}

/** The trace hash of one simulation under each strategy. */
export async function traceHashes() {
  const hashes = [];
  for (const strategy of ["random", "pct", "pos"])
    hashes.push((await simulate(cluster, { seed: 7, strategy })).traceHash);
  return hashes;
}

/** Runs the conformance suite on each adapter and on the simulator, and gives a JSON report. */
export async function runSuite(moreAdapters = {}) {
  const adapters = {
    web: adapterFor(createWebRuntime),
    sim: {
      virtualTime: true,
      run: (body, { seed }) => explore(body, { seed: seed ?? 1, runs: seed ? 1 : 5 }),
    },
  };
  for (const [name, create] of Object.entries(moreAdapters)) adapters[name] = adapterFor(create);
  const chains = await Promise.all([simulate(endOfTickChain), simulate(endOfTickChain)]);
  const report = {
    hashes: await traceHashes(),
    chainEnds: chains.map(({ value }) => value),
    passed: {},
    failures: [],
  };
  for (const [adapterName, adapter] of Object.entries(adapters)) {
    const { passed, failures } = await runCases(runtimeCases(adapter));
    report.passed[adapterName] = passed;
    report.failures.push(
      ...failures.map(({ name, error }) => `${adapterName}: ${name}: ${String(error)}`),
    );
  }
  return JSON.stringify(report);
}
