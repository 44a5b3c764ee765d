// The usual way to shake out a timing bug: random delays on @sinonjs/fake-timers.

import { createRng, type Rng } from "@anyrt/core";
import FakeTimers from "@sinonjs/fake-timers";
import { DELAY, type Delayed } from "../bug.js";
import type { Program } from "./real-bug.js";

/** No program needs this much virtual time, so one that is still going has hung. */
const TIME_LIMIT = 60_000;

function randomDelays(rng: Rng): Delayed {
  const wait = (): Promise<void> =>
    new Promise((resolve) => setTimeout(resolve, rng.int(DELAY.min, DELAY.max + 1)));
  return (call) =>
    async (...values) => {
      await wait();
      try {
        return call(...values);
      } finally {
        await wait();
      }
    };
}

async function passes(program: () => Promise<unknown>): Promise<boolean> {
  const clock = FakeTimers.install({
    now: Date.UTC(2000, 0),
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date", "performance"],
  });
  let verdict: boolean | undefined;
  const limit = clock.now + TIME_LIMIT;
  const isOver = (): boolean => verdict !== undefined || clock.now > limit;
  try {
    program().then(
      () => {
        verdict = true;
      },
      () => {
        verdict = false;
      },
    );
    do await clock.nextAsync();
    while (!isOver() && clock.countTimers() > 0);
    return verdict === true;
  } finally {
    clock.uninstall();
  }
}

/** How many runs it takes until `program` fails, or Infinity if `maxRuns` pass. */
export async function runsForFakeTimers(
  program: Program,
  seed: number,
  maxRuns: number,
): Promise<number> {
  const delayed = randomDelays(createRng(seed));
  for (let runs = 1; runs <= maxRuns; runs++) {
    if (!(await passes(() => program(delayed)))) return runs;
  }
  return Infinity;
}
