import { expect, test } from "vitest";
import { output } from "../../../test/support/programs.js";

const runExample = (name) => output(process.execPath, [`packages/examples/dist/${name}/main.js`]);

test("the demo runs one client on Node, on Effect and in the simulator", async () => {
  const [node, effect, ...simulated] = (await runExample("demo"))
    .trim()
    .split("\n")
    .map((line) => line.replace(/ \(\d+ ms\)$/, ""));
  expect([node, effect]).toEqual(
    ["Node", "Effect"].map(
      (name) => `${name}, over TCP: 1 + 2 = 3; 1 call timed out; 1 cancelled at the server`,
    ),
  );
  expect(simulated[0]).toMatch(/\d{3} timeouts and retries in 6\d virtual minutes/);
  expect([
    simulated[1] === simulated[0],
    simulated[2].slice(-8) === simulated[0].slice(-8),
  ]).toEqual([true, false]);
});

test.each([
  ["actor", /^click\ndouble click\nclick\nthe actor has ended\n$/],
  ["udp-echo", /^echoed: hello\n$/],
  ["pool-server", /^hash [\da-f]{16}, with ([2-9]|\d\d+) pings/],
  ["tracing", /^CLIENT checkout\n {2}SERVER checkout\n {4}CLIENT price\n {6}SERVER price\n$/],
  ["raft", /killed the leader[^]*committed "after"[^]*(n\d has: before(, before)*, after.*\n){3}$/],
])("%s", async (name, expected) => {
  expect(await runExample(name)).toMatch(expected);
});
