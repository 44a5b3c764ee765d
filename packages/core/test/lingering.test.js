import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { nodeRuntime } from "../../../test/support/runtimes.js";

test("tasks that follow one outside signal share a listener, and take it away", async () => {
  const rt = nodeRuntime();
  const { signal } = new AbortController();
  const tasks = Array.from({ length: 50 }, () => rt.spawn((rt) => rt.yield(), { signal }));
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  await Promise.all(tasks);
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
});

test("children's signals put no listener on their parent's", async () => {
  const rt = nodeRuntime();
  const { signal } = rt;
  await Promise.all(Array.from({ length: 50 }, () => rt.spawn((rt) => rt.signal)));
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
});

test("importing the packages makes no timer, controller or random value", async () => {
  const printed = await runScript(`
    const used = [];
    const spy = (owner, name) => {
      const note = (act) => (...call) => (used.push(name), act(...call));
      owner[name] = new Proxy(owner[name], { apply: note(Reflect.apply), construct: note(Reflect.construct) });
    };
    await import("node:dgram");
    for (const name of ["setTimeout", "setInterval", "setImmediate", "AbortController", "MessageChannel"]) spy(globalThis, name);
    spy(Math, "random");
    spy(crypto, "getRandomValues");
    for (const name of ["core", "node", "web", "sim", "rpc", "conformance"]) await import("@anyrt/" + name);
    console.log(JSON.stringify(used));
  `);
  expect(JSON.parse(printed)).toEqual([]);
});
