import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { startClickActor } from "../dist/actor/clicks.js";
import { HashService } from "../dist/pool-server/service.js";
import { echo, roundTrip } from "../dist/udp-echo/echo.js";

test("the actor accounts for every click, even at the edge of its window, and leaves nothing", async () => {
  const outcomes = new Set();
  const body = async (rt) => {
    const gestures = [];
    const { sender, task } = startClickActor(rt, 200, (gesture) => gestures.push(gesture));
    for (const pause of [200, 100, 300, 5]) {
      await sender.send(rt, { kind: "click" });
      await rt.sleep(pause);
    }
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
