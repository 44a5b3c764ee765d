/* oxlint-disable anyrt/no-outer-rt -- these tests make that mistake on purpose */

import { readFileSync } from "node:fs";
import { retry, taskLocal } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

const SOURCE = readFileSync(new URL(import.meta.url), "utf8").split("\n");
const HEADING = "A body waited on an outer `rt`";
const OPTIONS = { seed: 1, runs: 40 };

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, "warn").mockImplementation(() => {});
});
afterEach(() => vi.restoreAllMocks());

const ignore = () => {};
const never = () => new Promise(ignore);

/** The lines of this file that `text` blames. */
function blamedLines(text) {
  const matches = [...text.matchAll(/outer-rt\.test\.js:(\d+), in a/g)];
  return matches.map(([, line]) => SOURCE[line - 1]);
}

/** Runs `story` with a receiver that gets no message. */
function withReceiver(story) {
  return async (rt) => {
    const [, rx] = rt.mpsc(1);
    await story(rt, rx).catch(ignore);
  };
}

test("the report of a swallowed message names the wait, its line and the cure", async () => {
  const body = async (rt) => {
    const [tx, rx] = rt.mpsc(1);
    await rt.timeout(10, () => rx.recv(rt)).catch(ignore); // blamed
    await tx.send(rt, "job");
    await rx.recv(rt);
  };
  const failure = await rejection(explore(body, OPTIONS));
  expect(failure.kind).toBe("deadlock");
  expect(failure.message).toContain(HEADING);
  expect(failure.message).toContain("rt.timeout(ms, (rt) => rx.recv(rt))");
  expect(blamedLines(failure.message)).toEqual([expect.stringContaining("// blamed")]);
  expect(warn).not.toHaveBeenCalled();
});

test("a scope that cannot end because of such a wait is explained", async () => {
  const body = withReceiver((rt, rx) =>
    rt.scope(async (inner) => {
      inner.spawn(() => Promise.reject(new Error("failed")));
      await rx.recv(rt); // blamed
    }),
  );
  const failure = await rejection(explore(body, OPTIONS));
  expect(failure.message).toContain("in a block that was cancelled");
  expect(blamedLines(failure.message)).toEqual([expect.stringContaining("// blamed")]);
});

describe("a run that passes warns once, of a wait", () => {
  const after = (earlier) => (rt, rx) =>
    rt.timeout(10, async (inner) => {
      await earlier(inner, rt);
      await rx.recv(rt); // blamed
    });
  const stories = {
    "after a wait of the body's own": after((inner) => inner.sleep(1)),
    "after a wait on the outer rt that ended in time": after((_inner, rt) => rt.sleep(1)),
    "after a plain await": after(ignore),
    "after a chain of promises": after(() => Promise.resolve().then(ignore).then(ignore)),
    "after awaiting a task": after((inner) => inner.spawn((rt) => rt.sleep(1))),
    "after a scope": after((inner) => inner.scope((rt) => void rt.spawn((rt) => rt.sleep(1)))),
    "after an inner timeout gave up": after((inner) => inner.timeout(1, never).catch(ignore)),
    "in an inner block that is begun on the outer rt": (rt, rx) =>
      rt.timeout(10, () => {
        return rt.timeout(100, (rt) => rx.recv(rt)); // blamed
      }),
    "that loses a race with one on the body's own rt": (rt, rx) =>
      rt.timeout(10, async (inner) => {
        await inner.sleep(1);
        await Promise.race([rx.recv(rt), inner.sleep(100)]); // blamed
      }),
    "in a timeout that is cancelled from outside": async (rt, rx) => {
      const task = rt.spawn((child) => child.timeout(100, () => rx.recv(rt))); // blamed
      await rt.sleep(1);
      task.abort();
      await task;
    },
    "that is made again and again": async (rt, rx) => {
      for (let i = 0; i < 150; i++) {
        await rt.timeout(1, () => rx.recv(rt)).catch(ignore); // blamed
      }
    },
  };
  test.each(Object.entries(stories))("%s", async (_name, story) => {
    await explore(withReceiver(story), OPTIONS);
    expect(warn).toHaveBeenCalledTimes(1);
    expect(blamedLines(warn.mock.calls[0][0])).toEqual([expect.stringContaining("// blamed")]);
  });
});

describe("nothing is said of a wait", () => {
  const beside = (earlier) => async (rt, rx) => {
    const stuck = rt.timeout(10, async (rt) => {
      await Promise.resolve();
      await rt.sleep(1);
      await never();
    });
    const settled = stuck.catch(ignore);
    await earlier(rt);
    void rx.recv(rt).catch(ignore);
    await settled;
  };
  const stories = {
    "on the body's own rt": (rt, rx) => rt.timeout(10, (rt) => rx.recv(rt)),
    "on the outer rt that ends in time": (rt) => rt.timeout(10, () => rt.sleep(1)),
    "made right beside a timeout": (rt, rx) => Promise.all([rt.timeout(10, never), rx.recv(rt)]),
    "made beside it after a plain await": beside(ignore),
    "made beside it after a chain of promises": beside(() => Promise.resolve().then(ignore)),
    "made beside it in the instant that the body resumes": beside((rt) => rt.sleep(1)),
    "made beside it after awaiting a task": beside((rt) => rt.spawn((rt) => rt.sleep(2))),
    "made beside it after another timeout": beside((rt) => rt.timeout(5, (rt) => rt.sleep(2))),
    "made by a caller that the body woke": async (rt, rx) => {
      let signalStart;
      const started = new Promise((resolve) => {
        signalStart = resolve;
      });
      const work = rt.timeout(10, async (rt) => {
        await rt.sleep(1);
        signalStart();
        await rt.sleep(100);
      });
      await started;
      await Promise.all([work, rx.recv(rt)]);
    },
    "that is cancelled along with the body": async (rt, rx) => {
      const task = rt.spawn((rt) => rt.timeout(100, () => rx.recv(rt)));
      await rt.sleep(1);
      task.abort();
      await task;
    },
    "in nested blocks that each use their own rt": (rt, rx) =>
      rt.timeout(10, (rt) =>
        taskLocal().run(rt, 1, (rt) => retry(rt, (rt) => rt.timeout(2, (rt) => rx.recv(rt)))),
      ),
  };
  test.each(Object.entries(stories))("%s", async (_name, story) => {
    await explore(withReceiver(story), OPTIONS);
    expect(warn).not.toHaveBeenCalled();
  });
});

const leavesReceiver = withReceiver((rt, rx) => rt.timeout(10, () => rx.recv(rt)));

test("each call of simulate warns, and runs the body only once", async () => {
  const body = vi.fn(leavesReceiver);
  await simulate(body, { seed: 1 });
  await simulate(body, { seed: 1 });
  expect(warn).toHaveBeenCalledTimes(2);
  expect(body).toHaveBeenCalledTimes(2);
});

test("failOnLeaks fails the run, and so does its replay", async () => {
  const failure = await rejection(explore(leavesReceiver, { ...OPTIONS, failOnLeaks: true }));
  expect(failure.kind).toBe("leak");
  expect(failure.message).toContain(HEADING);
  const { replay } = failure;
  const again = await rejection(simulate(leavesReceiver, { replay, failOnLeaks: true }));
  expect(again.kind).toBe("leak");
});
