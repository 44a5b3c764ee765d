import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { expectBackgroundToLetGo } from "../support/background.js";
import { run, scratchDirectory } from "../support/programs.js";
import { bundle } from "./browser.js";
import { DENO_RUN, engine } from "./programs.js";

test.each([
  ["the current Node LTS", engine("node"), []],
  ["Bun", engine("bun"), []],
  ["Deno", engine("deno"), DENO_RUN],
])("on %s, only background tasks let the process exit", async (_, program, args) => {
  await expectBackgroundToLetGo("auto", program, args);
  await expectBackgroundToLetGo("web", program, args);
});

/** Each request leaves a timer behind that is due before the next request's own. */
const SERVER = `
  import { run } from "@anyrt/auto";
  async function answer(rt, ms) {
    rt.spawn((rt) => rt.sleep(ms + 5), { background: true });
    await rt.timeout(10_000, (rt) => rt.sleep(ms));
    return new Response("slept " + ms);
  }
  export default {
    fetch: (request) => run((rt) => answer(rt, Number(new URL(request.url).pathname.slice(1)))),
    async test(_controller, { self }) {
      const ask = async (ms) => (await self.fetch("http://self.test/" + ms)).text();
      const inTurn = [await ask(5), await ask(30)];
      const atOnce = await Promise.all([ask(40), ask(5), ask(20)]);
      console.log("REPORT", [...inTurn, ...atOnce].join());
    },
  };`;

test.each([[[]], [["nodejs_compat"]]])(
  "on workerd with the flags %j, each request has its own timers",
  async (flags) => {
    const directory = scratchDirectory(onTestFinished);
    writeFileSync(join(directory, "worker.js"), await bundle(SERVER));
    writeFileSync(
      join(directory, "config.capnp"),
      `using Workerd = import "/workerd/workerd.capnp";
       const config :Workerd.Config = (services = [(name = "self", worker = (
         modules = [(name = "worker", esModule = embed "worker.js")],
         bindings = [(name = "self", service = "self")],
         compatibilityDate = "2025-09-01", compatibilityFlags = ${JSON.stringify(flags)}))]);`,
    );
    const { stdout, stderr } = await run(engine("workerd"), ["test", "config.capnp"], {
      cwd: directory,
    });
    expect(stdout + stderr).toContain("REPORT slept 5,slept 30,slept 40,slept 5,slept 20");
  },
);
