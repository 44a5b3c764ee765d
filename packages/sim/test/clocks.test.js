import { uptime } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";

const A_DAY = 86_400_000;

async function afterADay(read, options) {
  const body = async () => {
    await delay(A_DAY);
    return read();
  };
  const { value } = await simulate(body, { globals: true, seed: 1, ...options });
  return value;
}

test("a formatter that is given no date formats the simulation's", async () => {
  const formatter = new Intl.DateTimeFormat("en-CA", { timeZone: "UTC" });
  const read = () => [formatter.format(), formatter.formatToParts()[0].value, formatter.format(0)];
  expect(await afterADay(read)).toEqual(["2025-01-02", "2025", "1970-01-01"]);
  expect(formatter.format()).toBe(formatter.format(Date.now()));
});

test.each([false, true])("timeOrigin and now add up to the date (node: %s)", async (node) => {
  const { timeOrigin } = performance;
  const read = () => new Date(performance.timeOrigin + performance.now()).toISOString();
  expect(await afterADay(read, { node })).toBe("2025-01-02T00:00:00.000Z");
  expect(performance.timeOrigin).toBe(timeOrigin);
});

test("performance.now starts at 0, and under node above it", async () => {
  const plain = await simulate(() => performance.now(), { globals: true });
  const withNode = await simulate(() => performance.now(), { node: true });
  expect([plain.value, withNode.value]).toEqual([0, 100]);
});

test("the uptimes are virtual", async () => {
  expect(await afterADay(() => [process.uptime(), uptime()])).toEqual([86_400, 86_400]);
});

test("marks and measures are in virtual time, and end with their run", async () => {
  const body = async () => {
    await delay(10);
    const { startTime } = performance.mark("begin");
    await delay(20);
    performance.mark("end");
    await delay(40);
    const measures = [
      performance.measure("all"),
      performance.measure("since", "begin"),
      performance.measure("between", "begin", "end"),
      performance.measure("until", undefined, "end"),
      performance.measure("options", { start: "end" }),
      performance.measure("given", { start: 5, duration: 1 }),
    ];
    return [startTime, ...measures.map(({ duration }) => duration)];
  };
  const { value } = await simulate(body, { globals: true });
  expect(value).toEqual([10, 70, 60, 20, 30, 40, 1]);
  expect(performance.getEntriesByName("begin")).toEqual([]);
});
