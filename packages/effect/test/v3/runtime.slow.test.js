import { expect, test } from "vitest";
import { runScript } from "../../../../test/support/programs.js";
import { adapterUrl } from "../fixtures/v3.js";

test.each([
  ["with", ""],
  ["without", "delete globalThis.setImmediate;"],
])("a process %s setImmediate exits by itself", async (_, prelude) => {
  const printed = await runScript(`
    import { createEffectRuntime } from "${adapterUrl}";
    ${prelude}
    const rt = createEffectRuntime();
    await rt.timeout(3e6, (rt) => rt.spawn((rt) => rt.sleep(1)));
    await rt.yield();
    console.log("done");`);
  expect(printed).toBe("done\n");
});
