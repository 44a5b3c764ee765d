import { transfer } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { collecting } from "./programs.js";

const underSeeds = (body) => explore(body, { seed: 1, runs: 40 });

test("a crash runs no finally block, and takes the host's waits out of their queues", () =>
  underSeeds(async (rt, sim) => {
    const [tx, rx] = rt.mpsc(1);
    const log = [];
    const host = sim.host("a", async (rt, { boots }) => {
      rt.spawn((rt) =>
        rt.shield((rt) => rt.sleep(50)).finally(() => log.push(`timer of boot ${boots}`)),
      );
      await rt
        .timeout(999, (rt) => rt.shield((rt) => rx.recv(rt)))
        .finally(() => log.push(`end of boot ${boots}`));
      return boots;
    });
    await rt.sleep(10);
    host.crash();
    tx.trySend("kept");
    await rt.sleep(2000);
    expect([log, rx.length, host.state]).toEqual([[], 1, "crashed"]);
    host.restart();
    expect([await host.join(rt), log]).toEqual([2, ["end of boot 2"]]);
  }));

test("a paused host does nothing, and catches up when it resumes", () =>
  underSeeds(async (rt, sim) => {
    const host = sim.host("a", (rt) => rt.sleep(10).then(() => rt.now()));
    await rt.sleep(5);
    host.pause();
    await rt.sleep(95);
    host.resume();
    expect(await host.join(rt)).toBe(100);
  }));

test("a host's clock has its offset and drift, and its sleeps are honest by it", () =>
  simulate(async (rt, sim) => {
    const clocks = async (rt) => {
      for (let i = 0; i < 1000; i++) await rt.sleep(1.1);
      return [rt.now(), rt.wallClock()];
    };
    const host = sim.host("a", clocks, { clockOffset: -500, clockDrift: 0.1 });
    host.shiftWallClock(60_000);
    const [now, wallClock] = await host.join(rt);
    expect([rt.now(), now]).toEqual([expect.closeTo(1000, 3), expect.closeTo(600, 3)]);
    expect(Math.abs(wallClock - rt.wallClock() - 59_600)).toBeLessThanOrEqual(1);
  }));

test("a crash keeps what was synced, and loses or tears the rest", async () => {
  const contents = [];
  const body = async (rt, sim) => {
    const host = sim.host("a");
    const file = await host.disk.open(rt, "log");
    await file.append(rt, Buffer.from("safe"));
    await file.sync(rt);
    await file.write(rt, 2, Buffer.from("XYZ"));
    await file.append(rt, Buffer.from("12"));
    host.restart();
    expect((await rejection(file.size(rt))).code).toBe("EIO");
    return Buffer.from(await host.disk.readFile(rt, "log")).toString();
  };
  await underSeeds(collecting(contents, body));
  expect(new Set(contents)).toEqual(new Set(["safe", "saXe", "saXY", "saXYZ1"]));
});

test("chaos causes every kind of fault, and stop heals them", async () => {
  const { trace } = await simulate(
    async (rt, sim) => {
      const hosts = ["a", "b", "c"].map((name) => sim.host(name));
      const chaos = sim.chaos({ every: 100, lasting: 500 });
      await rt.sleep(10_000);
      chaos.stop();
      await rt.sleep(1000);
      expect(hosts.map(({ state }) => state)).toEqual(["running", "running", "running"]);
    },
    { seed: 1, trace: true },
  );
  const count = (pattern) => trace.notes.filter(({ text }) => pattern.test(text)).length;
  const begun = [/crashes/, /pauses/, /^partition.* <-> /, /^partition.* -> /, /^hold/].map(count);
  expect(Math.min(...begun)).toBeGreaterThan(0);
  expect([/restarts/, /resumes/, /^repair.* <-> /, /^repair.* -> /, /^release/].map(count)).toEqual(
    begun,
  );
});

test("shrinking leaves only the fault that matters, and the report shows it with the messages", async () => {
  const failure = await rejection(
    explore(
      async (rt, sim) => {
        sim.network({ loss: 0.1 });
        const hosts = ["a", "b", "c"].map((name) =>
          sim.host(name, async (rt, { net }) => {
            const socket = await net.bindUdp(rt, { host: name, port: 1 });
            for (;;)
              await rt
                .sleep(400)
                .then(() => socket.sendTo(rt, Uint8Array.of(1), { host: "a", port: 1 }));
          }),
        );
        sim.chaos({ every: 100 });
        await rt.sleep(5010);
        if (hosts[1].boots > 1) throw new Error("b has restarted");
      },
      { seed: 1 },
    ),
  );
  expect(
    failure.trace.notes.filter(({ kind }) => kind === "fault").map(({ text }) => text),
  ).toEqual(["b crashes", "b restarts"]);
  expect(failure.message).toMatch(
    /Faults:\n +\d+ ms +b crashes[^]*\[message\] c -> a: datagram, 1 bytes/,
  );
});

test("sim.pool models threads, a queue and durations", () =>
  underSeeds(async (rt, sim) => {
    const work = {
      grow: (list) => list.push(0),
      later: async () => (await import("node:os")).EOL,
    };
    const pool = sim.pool(work, {
      threads: 2,
      maxQueue: 1,
      duration: (name) => (name === "grow" ? 100 : 0),
    });
    const list = [];
    const jobs = [1, 2, 3, 4, 5].map(() =>
      pool.run(rt, "grow", list).then((length) => [length, rt.now()]),
    );
    await rt.sleep(1);
    expect([pool.running, pool.queued]).toEqual([2, 1]);
    expect([await Promise.all(jobs), list]).toEqual([
      [100, 100, 200, 200, 300].map((time) => [1, time]),
      [],
    ]);
    expect((await rejection(rt.timeout(50, (rt) => pool.run(rt, "grow", list)))).name).toBe(
      "TimeoutError",
    );
    expect([await pool.run(rt, "later"), pool.running, rt.now()]).toEqual([
      expect.stringContaining("\n"),
      0,
      350,
    ]);
    await Promise.all([pool.close(), pool.close()]);
    expect((await rejection(pool.run(rt, "later"))).name).toBe("ClosedError");
  }));

test("a crash frees the pool threads and the disk that the host was using", () =>
  underSeeds(async (rt, sim) => {
    const pool = sim.pool({ one: () => 1 }, { threads: 1, duration: 100 });
    const body = (rt, { disk }) => Promise.all([pool.run(rt, "one"), disk.list(rt)]);
    const host = sim.host("a", body, { diskLatency: 50 });
    await rt.sleep(10);
    const listing = rejection(host.disk.list(rt));
    host.restart();
    expect([(await listing).code, await host.join(rt), pool.running]).toEqual(["EIO", [1, []], 0]);
  }));

test("sim.pool moves buffers, and passes errors, as threads do", () =>
  underSeeds(async (rt, sim) => {
    class Custom extends Error {}
    const pool = sim.pool({
      echo: (value) => value,
      fail() {
        throw new Custom("mine");
      },
    });
    const bytes = Uint8Array.of(1);
    expect([[...(await pool.run(rt, "echo", transfer(bytes)))], bytes.length]).toEqual([[1], 0]);
    const error = await rejection(pool.run(rt, "fail"));
    expect([error.message, error instanceof Custom]).toEqual(["mine", false]);
    expect((await rejection(pool.run(rt, "echo", () => {}))).name).toBe("WorkerError");
  }));

test("a misspelt option of a fault is refused", () =>
  simulate((_rt, sim) => {
    expect(() => sim.network({ los: 0.5 })).toThrow(/loss.*"los"/);
    expect(() => sim.chaos({ fault: ["crash"] })).toThrow(/faults.*"fault"/);
    expect(() => sim.host("a", () => {}, { drift: 0.1 })).toThrow(/clockDrift.*"drift"/);
  }));

test("chaos leaves down a host that the test has crashed", () =>
  underSeeds(async (rt, sim) => {
    const host = sim.host("a");
    sim.chaos({ every: 10, lasting: 100, duration: 50 });
    await rt.sleep(60);
    host.crash();
    await rt.sleep(1000);
    expect(host.state).toBe("crashed");
  }));
