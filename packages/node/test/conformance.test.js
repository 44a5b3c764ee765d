import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { adapterFor, diskCases, netCases, runtimeCases } from "@anyrt/conformance";
import { createNodeRuntime, nodeDisk, nodeNet } from "@anyrt/node";
import { onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../test/support/programs.js";
import { testAll } from "../../../test/support/runtimes.js";

const adapter = adapterFor(createNodeRuntime);
const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === "::1");

testAll(runtimeCases(adapter));
testAll(
  diskCases((body) =>
    adapter.run((rt) => body(rt, nodeDisk(join(scratchDirectory(onTestFinished), "a", "b"))), {}),
  ),
);
for (const { name, run } of netCases((body) => adapter.run((rt) => body(rt, nodeNet), {}))) {
  test.skipIf(name.includes("IPv6") && !hasIpv6)(name, run);
}
