import { createServer } from "node:http";
import { simulate, toHtml } from "@anyrt/sim";
import { expect, test } from "vitest";
import { interleave } from "../../packages/sim/test/programs.js";
import { rejection } from "../support/runtimes.js";
import { openPage } from "./browser.js";

/** How many of the canvas's pixels have exactly this colour. */
function pixelsOf(page, rgb) {
  return page.evaluate(([red, green, blue]) => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4)
      if (data[i] === red && data[i + 1] === green && data[i + 2] === blue) count++;
    return count;
  }, rgb);
}

test("names stay text, and the failure is marked", async () => {
  const name = '</script><img src=x onerror="document.title=1">';
  const { trace } = await rejection(
    simulate((rt) => rt.spawn(() => Promise.reject(new Error(name)), { name })),
  );
  const { page, errors } = await openPage({ html: toHtml(trace) });
  expect(await page.locator("#lanes div").allTextContents()).toEqual(["main", name]);
  expect([await page.textContent("h1"), await page.locator("img").count(), errors]).toEqual([
    `Error: ${name}`,
    0,
    [],
  ]);
  expect(await pixelsOf(page, [0xd9, 0x2d, 0x20])).toBeGreaterThan(500);
});

test("100,000 steps can be viewed whole, zoomed and stepped through", async () => {
  const { trace } = await simulate(interleave("abcde", 20_000), { seed: 1, trace: true });
  const { page, errors } = await openPage({ html: toHtml(trace) });
  expect(await page.textContent("#detail")).toMatch(/^step 100001 /);
  await page.click("#all");
  expect(await pixelsOf(page, [0x5b, 0x8d, 0xef])).toBeGreaterThan(50_000);
  await page.mouse.move(700, 300);
  await page.mouse.wheel(0, -4000);
  await expect.poll(() => pixelsOf(page, [0x5b, 0x8d, 0xef])).toBe(0);
  for (const key of ["Home", "ArrowRight", "ArrowRight"]) await page.keyboard.press(key);
  expect([await page.textContent("#detail"), errors]).toEqual([
    expect.stringMatching(/^step 3 .*programs\.js:\d+/),
    [],
  ]);
});

test("a run that speaks HTTP opens whole, with a row for each host and its messages written out", async () => {
  const body = async (rt, sim) => {
    const server = createServer((_, response) => response.end());
    await sim.host("pay", () => server.listen(80)).join(rt);
    await sim.host("shop", () => fetch("http://pay.test/charge")).join(rt);
  };
  const { trace } = await simulate(body, { node: true, seed: 1, trace: true });
  const { page, errors } = await openPage({ html: toHtml(trace) });
  expect(await page.locator("#lanes div").allTextContents()).toEqual(["test", "pay", "shop"]);
  // Two marks alone would be about 2,000 pixels.
  expect(await pixelsOf(page, [0x0b, 0x8a, 0x5c])).toBeGreaterThan(6000);
  expect(errors).toEqual([]);
});
