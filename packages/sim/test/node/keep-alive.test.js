import { errorOf, listen } from "./support.js";
import { once } from "node:events";
import net from "node:net";
import { explore } from "@anyrt/sim";
import { expect, test } from "vitest";

const HOUR = 3_600_000;
const ignore = () => {};

/** Runs `story` with a socket that has just connected, and that probes after 5 s of quiet. */
function withSocket(story) {
  const body = async (rt, sim) => {
    const serve = () =>
      listen(
        net.createServer((peer) => peer.on("error", ignore)),
        80,
      );
    await sim.host("pay.test", serve).join(rt);
    const socket = net.connect({ host: "pay.test", port: 80 }).setKeepAlive(true, 5000);
    await once(socket, "connect");
    await story(rt, sim, socket);
  };
  return () => explore(body, { node: true, seed: 1, runs: 4, lateTimers: 0 });
}

test(
  "a quiet connection times out ten seconds after the first probe that a partition stops",
  withSocket(async (rt, sim, socket) => {
    const start = rt.now();
    await rt.sleep(12_000);
    sim.partition("test", "pay.test");
    const { code, syscall } = await errorOf(socket);
    expect([code, syscall, rt.now() - start]).toEqual(["ETIMEDOUT", "read", 25_000]);
  }),
);

test(
  "it outlasts a shorter partition",
  withSocket(async (rt, sim, socket) => {
    sim.partition("test", "pay.test");
    await rt.sleep(14_000);
    sim.repair();
    await rt.sleep(HOUR);
    expect(socket.readyState).toBe("open");
  }),
);

test.for([
  ["keep-alive is turned off", (socket) => socket.setKeepAlive(false)],
  ["bytes wait to be sent again", (socket) => socket.write("hello")],
])("there are no probes when %s", ([, act]) =>
  withSocket(async (rt, sim, socket) => {
    sim.partition("test", "pay.test");
    act(socket);
    await rt.sleep(60_000);
    expect(socket.readyState).toBe("open");
  })(),
);
