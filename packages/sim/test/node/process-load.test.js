import fs from "node:fs";
import { simulate } from "@anyrt/sim";
import gracefulFs from "graceful-fs";
import { expect, test } from "vitest";

const options = { node: true, seed: 1 };

async function onHost(body) {
  const { value } = await simulate((rt, sim) => sim.host("a", body).join(rt), options);
  return value;
}

test("two hosts share no module state, and a restart forgets it", async () => {
  const body = async (rt, host) => {
    const app = await host.load("./fixtures/programs/app.js");
    app.counts();
    return app.counts();
  };
  const { value } = await simulate(async (rt, sim) => {
    const [a, b] = [sim.host("a", body), sim.host("b", body)];
    const first = [await a.join(rt), await b.join(rt)];
    a.restart();
    return [...first, await a.join(rt)].flat();
  }, options);
  expect(value).toEqual([2, 2, 2, 2, 2, 2]);
});

test("a boot has one copy of each module, however it gets there", async () => {
  const value = await onHost(async (rt, host) => {
    const app = await host.load("./fixtures/programs/app.js");
    const common = await host.load("./fixtures/programs/count.cjs");
    await host.load(new URL("fixtures/programs/app.js", import.meta.url));
    app.counts();
    const [fromEsm, fromCommon] = [await app.lazily(), await common.lazily()];
    return [common.next(), fromEsm.next(), fromCommon.next(), fs.readFileSync("boots", "utf8")];
  });
  expect(value).toEqual([2, 2, 3, "+"]);
});

test("main makes a module the main one", async () => {
  const isMain = (options) => async (rt, host) =>
    (await host.load("./fixtures/programs/count.cjs", options)).isMain;
  expect(await onHost(isMain({ main: true }))).toBe(true);
  expect(await onHost(isMain({}))).toBe(false);
});

test("a package is fresh unless it is shared, and what it patches stays in the boot", async () => {
  const [cwd, close] = [Reflect.get(process, "cwd"), fs.close];
  const fresh = await onHost((rt, host) => host.load("graceful-fs"));
  const shared = await onHost((rt, host) => host.load("graceful-fs", { shared: ["graceful-fs"] }));
  expect(fresh.readFile).not.toBe(gracefulFs.readFile);
  expect(shared.readFile).toBe(gracefulFs.readFile);
  expect([Reflect.get(process, "cwd"), fs.close]).toEqual([cwd, close]);
});

test("says what is wrong with a call", async () => {
  const load = (...parameters) => onHost((rt, host) => host.load(...parameters));
  await expect(load("./none.js")).rejects.toThrow("Cannot find module");
  await expect(load(5)).rejects.toThrow("a path, a URL or a package name");
  await expect(load("graceful-fs", { shared: "all" })).rejects.toThrow("package names");
  const fromTheTest = (rt, sim) => sim.host("a").load("graceful-fs");
  await expect(simulate(fromTheTest, options)).rejects.toThrow("its own body");
  await expect(simulate(fromTheTest, { seed: 1 })).rejects.toThrow("node: true");
});
