import fs from "node:fs";
import fsp from "node:fs/promises";
import { promisify } from "node:util";
import { explore, simulate } from "@anyrt/sim";
import { describe, expect, test } from "vitest";

const options = { node: true, seed: 1 };
const savedWriteFile = promisify(fs.writeFile);

function contentOf(path) {
  return fs.existsSync(path) ? fs.readFileSync(path, "utf8") : undefined;
}

/** The different values that `body` gives over many runs. */
async function outcomesOf(body, runs = 100) {
  const seen = new Set();
  await explore(async (rt, sim) => void seen.add(await body(rt, sim)), { ...options, runs });
  return seen;
}

/** A body that runs `before` on a host, crashes it, and returns what `after` then finds. */
function acrossCrash(before, after) {
  return async (rt, sim) => {
    const host = sim.host("db", (rt, host) => (host.boots === 1 ? before(rt, host) : after()));
    await host.join(rt);
    host.restart();
    return host.join(rt);
  };
}

async function replaceState(syncsFile, syncsDirectory) {
  await fsp.writeFile("state", "old", { flush: true });
  await fsp.writeFile("state.tmp", "new", { flush: syncsFile });
  await fsp.rename("state.tmp", "state");
  if (!syncsDirectory) return;
  const directory = await fsp.open(".");
  await directory.sync();
  await directory.close();
}

describe("layers", () => {
  test("each host and the test see the real tree and only their own changes", async () => {
    const real = fs.readFileSync("package.json", "utf8");
    const { value } = await simulate(async (rt, sim) => {
      await sim.host("a", () => fsp.writeFile("package.json", "a's")).join(rt);
      await sim.host("b", () => fsp.rm("package.json")).join(rt);
      const third = await sim.host("c", () => contentOf("package.json")).join(rt);
      const own = contentOf("package.json");
      fs.writeFileSync("package.json", "the test's");
      return [third, own, await sim.external(rt, () => fsp.readFile("package.json", "utf8"))];
    }, options);
    expect(value).toEqual([real, real, real]);
    expect(contentOf("package.json")).toBe(real);
  });

  test("a descriptor from outside cannot be written to", async () => {
    const fd = fs.openSync("/dev/null", "w");
    const run = simulate(() => fs.writeSync(fd, "x"), options);
    await expect(run).rejects.toThrow(/EBADF.*outside the simulation/);
    fs.closeSync(fd);
  });

  test("code that outlives its run cannot write either", async () => {
    let wake;
    const woken = new Promise((resolve) => {
      wake = resolve;
    });
    const lateWrite = async () => {
      await woken;
      fs.writeFileSync("late", "text");
    };
    const { value } = await simulate(() => ({ written: lateWrite() }), options);
    const laterRun = simulate(() => {
      wake();
      return value.written;
    }, options);
    await expect(laterRun).rejects.toThrow("EIO");
    expect(fs.existsSync("late")).toBe(false);
  });

  test("host.disk is the working directory", async () => {
    const body = async (rt, host) => {
      const file = await host.disk.open(rt, "log");
      await file.append(rt, Buffer.from("one"));
      await fsp.appendFile("log", " two");
      await host.disk.rename(rt, "log", "kept");
      return [contentOf("kept"), await file.size(rt), await host.disk.list(rt)];
    };
    const { value } = await simulate((rt, sim) => sim.host("a", body).join(rt), options);
    expect(value).toEqual(["one two", 7, ["kept"]]);
  });

  test("times come from the host's clock", async () => {
    const body = async (rt) => {
      await rt.sleep(5000);
      fs.writeFileSync("a", "");
      return fs.statSync("a").mtimeMs - Date.now();
    };
    const run = (rt, sim) => sim.host("a", body, { clockOffset: 250 }).join(rt);
    expect((await simulate(run, options)).value).toBe(0);
  });
});

describe("order", () => {
  test("two writes of one file can mix, even through a function that was saved early", async () => {
    const seen = await outcomesOf(async () => {
      await Promise.all([savedWriteFile("a", "longer"), savedWriteFile("a", "XY")]);
      return contentOf("a");
    });
    expect(seen).toEqual(new Set(["longer", "XY", "XYnger"]));
  });

  test("a report says so when callbacks came in another order than the effects", async () => {
    const replace = (name) => fsp.rename(name, "last").then(() => name);
    const body = async () => {
      fs.writeFileSync("a", "a");
      fs.writeFileSync("b", "b");
      const heardFirst = await Promise.race([replace("a"), replace("b")]);
      await new Promise((resolve) => setTimeout(resolve, 10));
      expect(contentOf("last")).not.toBe(heardFirst);
    };
    const failure = await explore(body, options).catch((error) => error);
    expect(failure.message).toMatch(/rename [ab] -> last took effect before step 2/);
  });

  test("a reader can find a file empty while it is rewritten", async () => {
    const seen = await outcomesOf(async () => {
      fs.writeFileSync("a", "old");
      const [, read] = await Promise.all([fsp.writeFile("a", "new"), fsp.readFile("a", "utf8")]);
      return read;
    });
    expect(seen).toEqual(new Set(["old", "", "new"]));
  });

  test("one slow operation can be overtaken by a long chain of others", async () => {
    const chain = async () => {
      for (let count = 0; count < 10; count++) await fsp.stat(".");
      return "chain";
    };
    const single = () => fsp.stat(".").then(() => "single");
    const seen = await outcomesOf(() => Promise.race([single(), chain()]), 300);
    expect(seen).toEqual(new Set(["single", "chain"]));
  });

  test("an operation may end before or after a short timer", async () => {
    const timer = () => new Promise((resolve) => setTimeout(resolve, 1, "timer"));
    const write = () => fsp.writeFile("a", "text").then(() => "write");
    const seen = await outcomesOf(() => Promise.race([timer(), write()]));
    expect(seen).toEqual(new Set(["timer", "write"]));
  });

  test("a fixed diskLatency is what each operation takes", async () => {
    const body = async (rt) => {
      await fsp.mkdir("a");
      await fsp.rmdir("a");
      return rt.now();
    };
    const seen = await outcomesOf(
      (rt, sim) => sim.host("a", body, { diskLatency: 7 }).join(rt),
      20,
    );
    expect(seen).toEqual(new Set([14]));
  });
});

describe("crashes", () => {
  const stateAfter = (...syncs) =>
    acrossCrash(
      () => replaceState(...syncs),
      () => contentOf("state"),
    );

  test("a rename without fsync can leave the file empty or torn", async () => {
    const seen = await outcomesOf(stateAfter(false, false));
    expect(seen).toEqual(new Set(["old", "", "n", "ne", "new"]));
  });

  test("with the file synced it is old or new, and with the directory too it is new", async () => {
    expect(await outcomesOf(stateAfter(true, false))).toEqual(new Set(["old", "new"]));
    expect(await outcomesOf(stateAfter(true, true))).toEqual(new Set(["new"]));
  });

  test("changes to names survive in order", async () => {
    const make = () => ["a", "b", "c"].forEach((name) => fs.mkdirSync(name));
    const look = () => ["a", "b", "c"].filter((name) => fs.existsSync(name)).join("");
    expect(await outcomesOf(acrossCrash(make, look))).toEqual(new Set(["", "a", "ab", "abc"]));
  });

  test("an operation in flight never happens", async () => {
    const body = (rt, host) => (host.boots === 1 ? fsp.mkdir("a") : fs.existsSync("a"));
    const seen = await outcomesOf(async (rt, sim) => {
      const host = sim.host("db", body, { diskLatency: 10 });
      await rt.sleep(5);
      host.crash();
      await rt.sleep(20);
      host.restart();
      return host.join(rt);
    }, 10);
    expect(seen).toEqual(new Set([false]));
  });

  test("a report names the operations, their lines, and only the loss that matters", async () => {
    const save = async () => {
      await replaceState(false, false);
      fs.renameSync("state", "final");
      fs.writeFileSync("unrelated", "text");
    };
    const check = () => expect(contentOf("final")).not.toBe("");
    const failure = await explore(acrossCrash(save, check), options).catch((error) => error);
    expect(failure.message).toMatch(/rename state\.tmp.*fs-crashes\.slow\.test\.js:\d+/);
    expect(failure.message).toMatch(/rename state -> final.*fs-crashes\.slow\.test\.js:\d+/);
    expect(failure.message).toMatch(/unsynced writes to "state\.tmp" are (lost|torn)/);
    expect(failure.message).not.toContain('"unrelated" are');
  });
});

describe("faults", () => {
  test("the search finds that a full disk empties a file that is rewritten", async () => {
    const body = async (rt, host) => {
      fs.writeFileSync("a", "old");
      host.setDiskFaults({ ENOSPC: 0.2 });
      const error = await fsp.writeFile("a", "new").catch((error) => error);
      return `${error?.message}: ${contentOf("a")}`;
    };
    const seen = await outcomesOf((rt, sim) => sim.host("a", body).join(rt));
    expect(seen).toEqual(new Set(["undefined: new", "ENOSPC: no space left on device, write: "]));
  });

  test("a certain fault strikes fs and host.disk until it is lifted, and spares real files", async () => {
    const codeOf = (promise) => promise.catch((error) => error.code);
    const body = async (rt, host) => {
      const seen = [await codeOf(fsp.mkdir("a")), await codeOf(host.disk.open(rt, "b"))];
      await fsp.readFile("package.json");
      host.setDiskFaults({});
      await fsp.mkdir("a");
      return seen;
    };
    const run = (rt, sim) => sim.host("a", body, { diskFaults: { EIO: 1 } }).join(rt);
    expect((await simulate(run, options)).value).toEqual(["EIO", "EIO"]);
  });

  test("host.disk has the faults without node: true", async () => {
    const body = async (rt, host) => {
      const file = await host.disk.open(rt, "log");
      host.setDiskFaults({ ENOSPC: 1 });
      return file.append(rt, Buffer.from("x")).catch((error) => [error.name, error.code]);
    };
    const { value } = await simulate((rt, sim) => sim.host("a", body).join(rt), { seed: 1 });
    expect(value).toEqual(["DiskError", "ENOSPC"]);
  });

  test.for([
    [{ ENOSPACE: 1 }, /among ENOSPC, EIO, EMFILE, got "ENOSPACE"/],
    [{ EIO: 2 }, /a chance from 0 to 1/],
  ])("refuses the faults %j", async ([diskFaults, message]) => {
    const run = simulate((rt, sim) => sim.host("a", () => {}, { diskFaults }), options);
    await expect(run).rejects.toThrow(message);
  });
});
