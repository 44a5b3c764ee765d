import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { startClickActor } from "../dist/actor/clicks.js";
import { HashService } from "../dist/pool-server/service.js";
import { raftScenario } from "../dist/raft/scenario.js";
import { echo, roundTrip } from "../dist/udp-echo/echo.js";

test("the actor accounts for every click, even at the edge of its window, and leaves nothing", async () => {
  const outcomes = new Set();
  const body = async (rt) => {
    const gestures = [];
    const { sender, task } = startClickActor(rt, 200, (gesture) => gestures.push(gesture));
    for (const pause of [200, 100, 300, 5])
      await sender.send(rt, { kind: "click" }).then(() => rt.sleep(pause));
    sender.close();
    await task;
    outcomes.add(`${gestures.join(", ")} by ${rt.now()}`);
  };
  await explore(body, { seed: 1, runs: 300, failOnLeaks: true });
  expect(outcomes).toEqual(
    new Set(["click, double click, click by 605", "double click, click, click by 605"]),
  );
});

test("the UDP echo gets through a lossy link", () =>
  explore(
    async (rt, sim) => {
      sim.network({ loss: 0.5 });
      const socket = await sim.host("echo").net.bindUdp(rt, { host: "echo", port: 7 });
      rt.spawn((rt) => echo(rt, socket));
      const client = await sim.net.bindUdp(rt, { host: "0.0.0.0", port: 0 });
      await client.connect(rt, socket.address);
      expect(await roundTrip(rt, client, "hello")).toBe("hello");
    },
    { seed: 1, runs: 50 },
  ));

test("the hash service runs on a simulated pool", async () => {
  const { value, now } = await simulate((rt, sim) =>
    new HashService(sim.pool({ hash: (text) => `#${text}` }, { duration: 80 })).hash(rt, "a"),
  );
  expect([value, now]).toEqual(["#a", 80]);
});

test("Raft is safe and makes progress under faults", async () => {
  expect((await explore(raftScenario(), { seed: 1, runs: 100 })).runs).toBe(100);
});

test.each([
  ["unsynced-vote", /voted for both/],
  ["stale-leader", /without the committed entry/],
])("explore finds and shrinks the mistake %s", async (mistake, violation) => {
  const failure = await rejection(explore(raftScenario(mistake), { seed: 1, runs: 2000 }));
  expect(failure.cause.message).toMatch(violation);
  expect(
    failure.trace.notes.filter(({ text }) => /crashes|pauses|^partition/.test(text)).length,
  ).toBeLessThanOrEqual(4);
  expect(
    (await rejection(simulate(raftScenario(mistake), { replay: failure.replay }))).cause.message,
  ).toBe(failure.cause.message);
});
