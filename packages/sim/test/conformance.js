import { diskCases, netCases, runtimeCases } from "@anyrt/conformance";
import { explore } from "@anyrt/sim";
import { testAll } from "../../../test/support/runtimes.js";

/** Declares the conformance suite, with so many schedules for each runtime case and each I/O case. */
export function testConformance({ runs, ioRuns }) {
  // A case that asks for a seed checks that seed's values, so it gets one run.
  const run = (body, { seed }) =>
    explore(body, seed === undefined ? { seed: 1, runs } : { seed, runs: 1 });
  const io = { seed: 1, runs: ioRuns };

  testAll(runtimeCases({ virtualTime: true, run }));
  testAll(netCases((body) => explore((rt, sim) => body(rt, sim.net), io)));
  testAll(diskCases((body) => explore((rt, sim) => body(rt, sim.host("a").disk), io)));
}
