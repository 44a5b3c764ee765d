import { readFileSync } from "node:fs";
import { fault, fromPromise } from "@anyrt/core";
import { explore, simulate, SimulationFailure } from "@anyrt/sim";
import { afterEach, describe, expect, test, vi } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { rejection } from "../../../test/support/runtimes.js";
import { interleave, lostUpdate } from "./programs.js";

afterEach(() => vi.unstubAllEnvs());

const failureOf = (body, options) => rejection(explore(body, { seed: 1, ...options }));
const switchesOf = ({ trace: { steps } }) =>
  steps.filter(({ lane }, i) => i > 0 && lane !== steps[i - 1].lane).length;

test("a failure is shrunk, keeps its cause, and shows tasks, times and source lines", async () => {
  const failure = await failureOf(lostUpdate, { strategy: "random" });
  const line =
    1 +
    readFileSync(new URL("./programs.js", import.meta.url), "utf8")
      .split("\n")
      .findIndex((text) => text.includes("the window"));
  expect([failure instanceof SimulationFailure, failure.cause instanceof RangeError]).toEqual([
    true,
    true,
  ]);
  expect(failure.cause.stack).toContain("programs.js");
  // From main to one task, to the other, and back.
  expect(switchesOf(failure)).toBe(3);
  expect(
    switchesOf(await failureOf(lostUpdate, { strategy: "random", shrink: false })),
  ).toBeGreaterThan(6);
  expect(failure.message).toMatch(/\d+ +0 ms +alice +yield +\S*programs\.js:\d+/);
  expect(failure.message.endsWith(`ANYRT_REPLAY=${failure.replay}`)).toBe(true);
  expect(failure.replay.length).toBeLessThan(48);
  expect(failure.trace.steps.at(-1).location).toBe(`packages/sim/test/programs.js:${line}`);
});

test("shrinking keeps to the same failure, and drops faults that do not matter", async () => {
  const failure = await failureOf((rt) => {
    const fired = Array.from({ length: 30 }, (_, i) => fault(rt, `point ${i}`, 0.5));
    if (!fired.includes(true)) throw new Error("another failure");
    if (fired[7] && fired[21]) throw new Error("both");
  });
  expect([failure.cause.message, failure.trace.notes.map(({ text }) => text)]).toEqual([
    "both",
    ['fault point "point 7"', 'fault point "point 21"'],
  ]);
});

describe("a replay string", () => {
  test("works from the environment, and when pasted with quotes or line breaks", async () => {
    const { replay } = await failureOf(lostUpdate);
    for (const pasted of [
      `"${replay}"`,
      `“${replay}”`,
      ` '${replay.slice(0, 12)}\r\n  ${replay.slice(12)}'\n`,
      `ANYRT_REPLAY=${replay}`,
    ]) {
      vi.stubEnv("ANYRT_REPLAY", pasted);
      expect(await rejection(explore(lostUpdate))).toMatchObject({
        kind: "error",
        runs: 1,
        replay,
      });
    }
  });

  test("that is damaged anywhere gets a clear error", async () => {
    const { replay } = await failureOf(lostUpdate);
    for (let at = "anyrt1.".length; at < replay.length; at++) {
      const changed = replay.slice(0, at) + (replay[at] === "A" ? "B" : "A") + replay.slice(at + 1);
      for (const damaged of [changed, replay.slice(0, at)])
        await expect(simulate(lostUpdate, { replay: damaged })).rejects.toThrow(/is damaged/);
    }
    await expect(simulate(lostUpdate, { replay: "12345" })).rejects.toThrow(/not a replay string/);
    await expect(simulate(lostUpdate, { replay: "anyrt4.AAAAAAAA" })).rejects.toThrow(
      /has format 4/,
    );
  });

  test("says so against changed code, and passes once only the bug is gone", async () => {
    const { replay } = await failureOf(lostUpdate);
    for (const changed of [
      (rt) => rt.sleep(1).then(() => lostUpdate(rt)),
      interleave("ab", 2),
      interleave("ab", 99),
    ]) {
      expect((await rejection(simulate(changed, { replay }))).kind).toBe("replay-mismatch");
    }
    expect((await simulate((rt) => lostUpdate(rt).catch(() => "mended"), { replay })).value).toBe(
      "mended",
    );
  });
});

test("a deadlock lists who waits for what, who holds it, and the cycle", async () => {
  const { kind, message } = await failureOf(async (rt) => {
    const [a, b] = [rt.mutex(0), rt.mutex(0)];
    const both = (first, second) => (rt) => first.withLock(rt, () => second.withLock(rt, () => {}));
    await Promise.all([
      rt.spawn(both(a, b), { name: "left" }),
      rt.spawn(both(b, a), { name: "right" }),
    ]);
  });
  expect(kind).toBe("deadlock");
  expect(message).toMatch(/left waits in mutex\.lock at \S*reports\.test\.js:\d+, held by right/);
  expect(message).toMatch(/Cycle: (left -> right -> left|right -> left -> right)/);
  expect(message).not.toContain("sim.external");
});

test("a cycle through a join is found too, and sleep(Infinity) sets no timer", async () => {
  const { message } = await failureOf((rt) => {
    const lock = rt.mutex(0);
    rt.spawn((rt) => rt.sleep(Infinity));
    return lock.withLock(rt, () => rt.spawn((rt) => lock.lock(rt), { name: "child" }));
  });
  expect(message).toContain("Cycle: main -> child -> main");
});

test("a wait on an outside promise says so, and points to sim.external", async () => {
  const { message } = await failureOf((rt) =>
    rt.spawn(() => new Promise(() => {}), { name: "loader" }),
  );
  expect(message).toMatch(
    /loader .*awaits a promise that the simulator does not control[^]*sim\.external/,
  );
});

test("maxTime ends a run", async () => {
  expect((await failureOf((rt) => rt.sleep(101), { maxTime: 100 })).kind).toBe("time-limit");
  expect((await simulate((rt) => rt.sleep(100), { maxTime: 100 })).now).toBe(100);
});

test("failOnLeaks names leaked tasks and unreleased guards, and nothing else", async () => {
  const options = { failOnLeaks: true };
  const forever = (rt) => rt.sleep(Infinity);
  expect(
    (await failureOf((rt) => void rt.spawn(forever, { name: "stray" }), options)).message,
  ).toMatch(/^leak: [^]*stray, spawned at/);
  expect((await failureOf((rt) => void rt.mutex(0).tryLock(), options)).message).toMatch(
    /^leak: [^]*a mutex guard, taken by main at/,
  );
  const tidy = async (rt) => {
    const lock = rt.mutex(0);
    const task = rt.spawn((rt) => lock.withLock(rt, () => forever(rt)));
    await rt.yield();
    task.abort();
  };
  await explore(tidy, { ...options, runs: 50 });
});

test("checkDeterminism names the first step that differs", async () => {
  let calls = 0;
  const drifting = (rt) => rt.yield().then(() => rt.sleep(++calls));
  const failure = await failureOf(drifting, { checkDeterminism: true });
  expect(failure.kind).toBe("nondeterminism");
  expect(failure.message).toMatch(
    /differ at step 3\n\n {2}first run: +main in sleep, 1 ms\n {2}second run: main in sleep, 2 ms at/,
  );
  expect((await failureOf(() => Math.random(), { checkDeterminism: true })).kind).toBe(
    "nondeterminism",
  );
  await explore(interleave("abc", 3), { checkDeterminism: true, runs: 30 });
});

test("a failure that does not repeat is reported as it was, with a warning", async () => {
  let calls = 0;
  const failure = await failureOf(() => ++calls === 3 && Promise.reject(new Error("once")));
  expect([failure.runs, failure.cause.message, failure.message]).toEqual([
    3,
    "once",
    expect.stringContaining("did not fail the same way"),
  ]);
});

test("control characters in a task's name are shown as escapes", async () => {
  const { message } = await failureOf((rt) =>
    rt.spawn((rt) => rt.sleep(Infinity), { name: "a\u001b[2J\nb" }),
  );
  expect([message.includes("\u001b"), message.includes("a\\x1b[2J\\x0ab")]).toEqual([false, true]);
});

test("a deadlock shows a cycle through a scope, and every task that awaits another", async () => {
  const throughScope = await failureOf((rt) => {
    const lock = rt.mutex(0);
    return lock.withLock(rt, () =>
      rt.scope((rt) => void rt.spawn((rt) => lock.lock(rt), { name: "kid" })),
    );
  });
  expect(throughScope.message).toContain("Cycle: main -> kid -> main");

  const shared = await failureOf((rt) => {
    const stuck = rt.spawn((rt) => rt.sleep(Infinity), { name: "stuck" });
    return Promise.all(["a", "b"].map((name) => rt.spawn(async () => await stuck, { name })));
  });
  expect(shared.message).toMatch(/a awaits stuck\n +b awaits stuck/);
});

test("a wait in fromPromise that nothing settles points to sim.external", async () => {
  const { message } = await failureOf((rt) => fromPromise(rt, new Promise(() => {})));
  expect(message).toContain("sim.external");
});

test("a rejection that nobody handles fails the run, and replays", async () => {
  const printed = await runScript(`import { explore } from "@anyrt/sim";
    const body = async (rt) => {
      let isReady = false;
      rt.spawn(() => (isReady = true));
      void rt.yield().then(() => { if (!isReady) throw new Error("not ready"); });
      await rt.sleep(1);
    };
    const { replay } = await explore(body, { seed: 1 }).catch((failure) => failure);
    const again = await explore(body, { replay }).catch((failure) => failure);
    console.log(again.cause.message, process.listenerCount("unhandledRejection"));`);
  expect(printed).toBe("not ready 0\n");
});
