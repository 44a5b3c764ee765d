import { explore, simulate } from "@anyrt/sim";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

class Database {
  #stock = 1;
  name = "shop";

  async read() {
    return this.#stock;
  }

  async write(stock) {
    this.#stock = stock;
  }

  async take() {
    const stock = this.#stock;
    this.#stock = 0;
    return stock;
  }
}

async function sellTwice(database) {
  const buy = async () => {
    const stock = await database.read();
    await database.write(0);
    return stock;
  };
  const first = await buy();
  return first + (await buy());
}

describe("sim.delayed", () => {
  test("lets the search find a race that the plain fake hides", async () => {
    const oversell = (wrap) => async (_, sim) => {
      const database = wrap(sim, new Database());
      const buy = async () => {
        const stock = await database.read();
        await database.write(0);
        return stock;
      };
      const buyLater = async () => {
        await database.read();
        await database.read();
        return buy();
      };
      const [first, second] = await Promise.all([buy(), buyLater()]);
      expect(first + second).toBe(1);
    };
    const plain = await explore(
      oversell((_, fake) => fake),
      { seed: 1, runs: 100 },
    );
    expect(plain.schedules).toBe(1);

    const body = oversell((sim, fake) => sim.delayed(fake));
    const failure = await rejection(explore(body, { seed: 1, runs: 100 }));
    expect(failure.message).toMatch(/main#\d +read returns +\S*delayed\.test\.js:\d+/);
    const again = await rejection(simulate(body, { replay: failure.replay }));
    expect(again.cause.message).toBe(failure.cause.message);
  });

  test("passes code that has no race, under many schedules", async () => {
    const body = async (_, sim) => {
      const database = sim.delayed(new Database());
      const [first, second] = await Promise.all([database.take(), database.take()]);
      expect(first + second).toBe(1);
    };
    const { schedules } = await explore(body, { seed: 1, runs: 100 });
    expect(schedules).toBeGreaterThan(30);
  });

  test("keeps each delay within its bounds, and reaches both", async () => {
    const delays = new Set();
    const body = async (rt, sim) => {
      const calledAt = await sim.delayed(() => rt.now(), { min: 3, max: 5 })();
      delays.add(calledAt).add(rt.now() - calledAt);
    };
    await explore(body, { seed: 1, runs: 100 });
    expect([...delays].toSorted()).toEqual([3, 4, 5]);
  });

  test("keeps arguments, errors, private fields and plain properties", async () => {
    const body = async (_, sim) => {
      const database = sim.delayed(new Database());
      const frozen = sim.delayed(Object.freeze({ add: (a, b) => a + b }));
      const failing = sim.delayed(() => JSON.parse("{"));
      await expect(failing()).rejects.toThrow(SyntaxError);
      expect(database).toBeInstanceOf(Database);
      expect(database.read === database.read).toBe(true);
      return [await sellTwice(database), await { ...frozen }.add(1, 2), database.name];
    };
    const { value } = await simulate(body, { seed: 1 });
    expect(value).toEqual([1, 3, "shop"]);
  });

  test("lets time pass while calls without delay poll for a timer", async () => {
    const body = async (rt, sim) => {
      const isTime = sim.delayed(() => rt.now() >= 5, { max: 0 });
      await rt.timeout(100, async () => {
        while (!(await isTime()));
      });
    };
    const { now } = await simulate(body, { seed: 1 });
    expect(now).toBe(5);
  });

  test("never answers a host that has crashed", async () => {
    const answered = vi.fn();
    const body = async (rt, sim) => {
      const call = sim.delayed(() => {}, { min: 10, max: 10 });
      const host = sim.host("a", () => call().then(answered));
      await rt.sleep(15);
      host.crash();
      await rt.sleep(100);
    };
    await simulate(body, { seed: 1 });
    expect(answered).not.toHaveBeenCalled();
  });

  test.each([
    [[42], /a function, or an object with methods/],
    [[{}, { min: 5, max: 1 }], /a max of at least the min, which is 5, got 1/],
    [[{}, { min: -1 }], /0 or more ms.*got -1/],
    [[{}, { mxa: 1 }], /options among min, max/],
  ])("refuses %j", async (values, message) => {
    await expect(simulate((_, sim) => sim.delayed(...values))).rejects.toThrow(message);
  });
});

test("schedules counts the different runs", async () => {
  const body = (rt) => Promise.all(["a", "b", "c"].map((name) => rt.spawn(() => {}, { name })));
  const random = await explore(body, { seed: 1, runs: 200 });
  const exhaustive = await explore(body, { strategy: "exhaustive" });
  expect([random.schedules, exhaustive.schedules]).toEqual([6, 6]);
});

describe("sim.sometimes", () => {
  const body = (rt, sim) => {
    const roll = rt.rng.int(1, 7);
    sim.sometimes("a six", roll === 6);
    sim.sometimes("a six", false);
    sim.sometimes("a seven", roll === 7);
  };

  test("fails a search for each state that no run reached", async () => {
    const { kind, message } = await rejection(explore(body, { seed: 1, runs: 100 }));
    expect(kind).toBe("unreached");
    expect(message).toMatch(/in 100 runs.*\n {2}a seven\nThe runs/);
  });

  test("asks nothing of a single run", async () => {
    await expect(simulate(body, { seed: 1 })).resolves.toMatchObject({ steps: 1 });
  });

  test("only warns in a shard, since another may reach the state", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    await explore(body, { seed: 1, runs: 100, shard: "1/2" });
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("a seven"));
  });

  test("refuses a function, which would always count as true", async () => {
    const misuse = (_, sim) => sim.sometimes("state", () => false);
    await expect(simulate(misuse)).rejects.toThrow("true or false");
  });
});

test("sim.delayed delays each value of an async generator, and lets it clean up", async () => {
  const log = [];
  const table = {
    rows: ["a", "b", "c"],
    async *scan() {
      try {
        yield* this.rows;
      } finally {
        log.push("closed");
      }
    },
  };

  await simulate(async (rt, sim) => {
    const slowTable = sim.delayed(table, { min: 5, max: 5 });
    for await (const row of slowTable.scan()) {
      log.push(`${row} at ${rt.now()}`);
      if (row === "b") break;
    }
  });
  expect(log).toEqual(["a at 10", "b at 20", "closed"]);
});
