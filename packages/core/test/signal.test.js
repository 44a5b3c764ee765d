import { expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";

/** Whether what `listen` sets up in a body that then returns hears of an abort, after collections. */
async function isHeard(listen) {
  const printed = await runScript(`
    import { addAbortListener } from "node:events";
    import { setTimeout as pause } from "node:timers/promises";
    import { createNodeRuntime } from "@anyrt/node";
    let isHeard = false;
    const hear = () => (isHeard = true);
    const parent = createNodeRuntime().spawn(async (rt) => {
      await rt.timeout(60_000, (rt) => { ${listen} });
      await rt.sleep(60_000);
    });
    for (let i = 0; i < 4; i++) await pause(5).then(gc);
    parent.abort();
    await pause(5);
    console.log(isHeard);
  `);
  return JSON.parse(printed);
}

test.each([
  'rt.signal.addEventListener("abort", () => hear())',
  'rt.signal.addEventListener("abort", { handleEvent: hear }, { once: true })',
  "rt.signal.onabort = () => hear()",
  "addAbortListener(rt.signal, () => hear())",
  "pause(60_000, 0, { signal: rt.signal }).catch(hear)",
  'const { signal } = rt; setImmediate(() => signal.addEventListener("abort", () => hear()))',
  'rt.signal.addEventListener("abort", hear, true); rt.signal.removeEventListener("abort", hear)',
])("a listener outlives its task: %s", async (listen) => {
  expect(await isHeard(listen)).toBe(true);
});

test("a listener that was removed hears nothing", async () => {
  const listen = `rt.signal.addEventListener("abort", hear);
    rt.signal.removeEventListener("abort", hear)`;
  expect(await isHeard(listen)).toBe(false);
});
