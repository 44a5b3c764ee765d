// The model tests act on a world at rest. Here aborts, timeouts and closes strike at any moment,
// and what must hold is conservation.

import { explore } from "@anyrt/sim";
import fc from "fast-check";
import { expect, test } from "vitest";

const worker = fc.record({
  start: fc.nat(2),
  timeout: fc.nat(3),
  abortAt: fc.option(fc.nat(4)),
  variant: fc.nat(2),
});
const workers = fc.array(worker, { minLength: 2, maxLength: 6 });
const EXPECTED = /^(Abort|Timeout|Closed)Error$/;

/** Runs `act` three times in each worker, under its timeout, until it is aborted. */
async function harass(rt, plans, act) {
  await rt.scope((rt) => {
    for (const [index, { start, timeout, abortAt, variant }] of plans.entries()) {
      const task = rt.spawn(async (rt) => {
        await rt.sleep(start);
        for (let round = 0; round < 3; round++) {
          await act(rt, (body) => rt.timeout(timeout, body), variant, `${index}.${round}`).catch(
            (error) => expect(error.name).toMatch(EXPECTED),
          );
        }
      });
      if (abortAt !== null)
        rt.spawn(async (rt) => {
          await rt.sleep(abortAt);
          task.abort();
        });
    }
  });
}

const check = (arbitrary, body) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (plan) => {
      await explore((rt) => body(rt, plan), { seed: 1, runs: 13 });
      return true;
    }),
    { seed: 1, numRuns: 60 },
  );

test("a channel delivers exactly what was reported sent, in each sender's order", () =>
  check(fc.tuple(workers, workers, fc.nat(8)), async (rt, [senders, receivers, closeAt]) => {
    const [tx, rx] = rt.mpsc(2);
    const sent = [];
    const received = [];
    const sends = [(rt, id) => tx.send(rt, id), async (rt, id) => (await tx.reserve(rt)).send(id)];
    const receives = [
      async (rt) => [await rx.recv(rt)],
      (rt) => rx.recvMany(rt, 2),
      async (rt) => [(await rt.select({ rx })).value ?? []].flat(),
    ];
    await Promise.all([
      harass(rt, senders, async (_, limit, variant, id) => {
        await limit((rt) => sends[variant % 2](rt, id));
        sent.push(id);
      }),
      harass(rt, receivers, (_, limit, variant) =>
        limit(receives[variant]).then((ids) => received.push(...ids)),
      ),
      rt.sleep(closeAt).then(() => rx.close()),
    ]);
    for await (const id of rx.values(rt)) received.push(id);
    const bySender = (ids) => ids.toSorted((a, b) => a[0] - b[0]);
    expect(bySender(received)).toEqual(bySender(sent));
    expect(tx.capacity).toBe(2);
  }));

test("a semaphore never lends more than it has, and gets it all back", () =>
  check(workers, async (rt, plans) => {
    const permits = rt.semaphore(3);
    let lent = 0;
    await harass(rt, plans, async (rt, limit, variant) => {
      const guard = await limit((rt) => permits.acquire(rt, variant + 1));
      expect((lent += variant + 1)).toBeLessThanOrEqual(3);
      await rt.sleep(1).finally(() => {
        lent -= variant + 1;
        guard.release();
      });
    });
    expect(permits.available).toBe(3);
  }));
