import { diskCases, netCases, runtimeCases } from "@anyrt/conformance";
import { explore } from "@anyrt/sim";
import { testAll } from "../../../test/support/runtimes.js";

// A case that asks for a seed checks that seed's values, so it gets one run.
const run = (body, { seed }) =>
  explore(body, seed === undefined ? { seed: 1, runs: 150 } : { seed, runs: 1 });

testAll(runtimeCases({ virtualTime: true, run }));
testAll(netCases((body) => explore((rt, sim) => body(rt, sim.net), { seed: 1, runs: 20 })));
testAll(
  diskCases((body) => explore((rt, sim) => body(rt, sim.host("a").disk), { seed: 1, runs: 20 })),
);
