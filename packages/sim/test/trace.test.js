import { readFileSync } from "node:fs";
import { join } from "node:path";
import { explore, simulate, toChromeTrace, toHtml } from "@anyrt/sim";
import { expect, onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../test/support/programs.js";
import { rejection } from "../../../test/support/runtimes.js";
import { lostUpdate } from "./programs.js";

async function handOver(rt) {
  const [tx, rx] = rt.oneshot();
  rt.spawn((rt) => rt.sleep(7).then(() => tx.send(1)), { name: "</script><img src=x>" });
  await rx.recv(rt);
}

test("a trace has a lane for each task, and says what woke each step", async () => {
  const { trace } = await simulate(handOver, { seed: 1, trace: true });
  expect(trace).toMatchObject({
    version: 1,
    lanes: [{ name: "main" }, { name: "</script><img src=x>" }],
  });
  expect(trace.steps.map(({ time, lane, label, cause }) => [time, lane, label, cause])).toEqual([
    [0, 0, "start", undefined],
    [0, 1, "start", 1],
    [7, 1, "sleep", undefined],
    [7, 0, "oneshot.recv", 3],
  ]);
});

test("the Chrome trace has named threads, slices that do not overlap, and paired flows", async () => {
  const { traceEvents, otherData } = JSON.parse(
    toChromeTrace((await simulate(handOver, { seed: 1, trace: true })).trace),
  );
  const of = (phase) => traceEvents.filter(({ ph }) => ph === phase);
  expect([otherData.anyrtTraceVersion, of("M")[0].args.name, of("X").map(({ ts }) => ts)]).toEqual([
    1,
    "main",
    [0, 1, 7000, 7001],
  ]);
  expect(of("s").map(({ id, ts }, i) => [id === of("f")[i].id, ts, of("f")[i].ts])).toEqual([
    [true, 0, 1],
    [true, 7000, 7001],
  ]);
});

test("no name can end the page's script", async () => {
  expect(toHtml((await simulate(handOver, { trace: true })).trace)).not.toContain("<img");
});

test("a path as the trace option writes the failure there", async () => {
  const path = join(scratchDirectory(onTestFinished), "new", "failure.json");
  const failure = await rejection(explore(lostUpdate, { seed: 1, trace: path }));
  expect(failure.message).toContain(`Trace written to ${path}`);
  expect(JSON.parse(readFileSync(path, "utf8")).traceEvents.at(-1)).toMatchObject({
    cat: "failure",
    name: "error: RangeError: the count is 1",
  });
});
