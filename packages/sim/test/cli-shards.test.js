import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { seedOfPipeline, shardFromEnvironment } from "../dist/cli/shard.js";

function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

beforeEach(() => {
  for (const name of Object.keys(process.env)) vi.stubEnv(name, undefined);
});
afterEach(() => vi.unstubAllEnvs());

test.each([
  { ANYRT_SHARD: "2/4" },
  { ANYRT_SHARD: "2/4", CI_NODE_INDEX: "1", CI_NODE_TOTAL: "3" },
  { JOB_COMPLETION_INDEX: "1", JOB_COMPLETIONS: "4" },
  { CI_NODE_INDEX: "2", CI_NODE_TOTAL: "4" },
  { CIRCLE_NODE_INDEX: "1", CIRCLE_NODE_TOTAL: "4" },
  { BUILDKITE_PARALLEL_JOB: "1", BUILDKITE_PARALLEL_JOB_COUNT: "4" },
  { SYSTEM_JOBPOSITIONINPHASE: "2", SYSTEM_TOTALJOBSINPHASE: "4" },
  { CLOUD_RUN_TASK_INDEX: "1", CLOUD_RUN_TASK_COUNT: "4" },
])("%j is the second shard of four", (variables) => {
  setVariables(variables);
  const { shard, notice } = shardFromEnvironment();
  expect(shard).toBe("2/4");
  expect(notice).toContain(`shard 2/4, from ${Object.keys(variables)[0]}`);
});

test.each([{}, { CI_NODE_TOTAL: "1" }, { CIRCLE_NODE_INDEX: "0", CIRCLE_NODE_TOTAL: "1" }])(
  "%j is no shard",
  (variables) => {
    setVariables(variables);
    expect(shardFromEnvironment()).toBeUndefined();
  },
);

test.each(["0", "5", "two"])("an index of %s out of four is refused", (index) => {
  setVariables({ CI_NODE_INDEX: index, CI_NODE_TOTAL: "4" });
  expect(shardFromEnvironment).toThrow("CI_NODE_INDEX counts from 1");
});

test("a pod that lacks the count is told what to set", () => {
  setVariables({ JOB_COMPLETION_INDEX: "1" });
  const { shard, notice } = shardFromEnvironment();
  expect(shard).toBeUndefined();
  expect(notice).toContain("JOB_COMPLETIONS");
});

test("the pods of one Job agree on a seed, and those of another Job have another", () => {
  function seedOfPod(job, index) {
    setVariables({ HOSTNAME: `${job}-${index}`, JOB_COMPLETION_INDEX: index });
    return seedOfPipeline();
  }
  expect(seedOfPod("sim-a", "0")).toBe(seedOfPod("sim-a", "11"));
  expect(seedOfPod("sim-a", "0")).not.toBe(seedOfPod("sim-b", "0"));
});
