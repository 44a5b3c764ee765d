import { execFile, execSync, spawn } from "node:child_process";
import { pbkdf2, pbkdf2Sync, scrypt } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { writeHeapSnapshot } from "node:v8";
import { Worker } from "node:worker_threads";
import zlib from "node:zlib";
import { simulate } from "@anyrt/sim";
import { describe, expect, test } from "vitest";

const require = createRequire(import.meta.url);
const { importIt } = require("./fixtures/programs/importer.cjs");
const options = { node: true, seed: 1 };

/** Runs `body` on a host, beside a timer that would show any stray time. */
function onHost(body, hostOptions) {
  return simulate((rt, sim) => {
    sim.host("bystander", (rt) => rt.sleep(1e9));
    return sim.host("a", body, hostOptions).join(rt);
  }, options);
}

function boom() {
  throw new Error("boom");
}

describe("work of the thread pool takes no time", () => {
  test.for([
    ["gzip", "gunzip"],
    ["brotliCompress", "brotliDecompress"],
  ])("%s", async ([pack, unpack]) => {
    const bytes = Buffer.alloc(100_000, "anyrt");
    const roundTrip = async () => promisify(zlib[unpack])(await promisify(zlib[pack])(bytes));
    const { value, now } = await onHost(roundTrip);
    expect([value.equals(bytes), now]).toEqual([true, 0]);
  });

  test("bad data for zlib", async () => {
    const { value } = await onHost(() => promisify(zlib.gunzip)("no").catch(({ code }) => code));
    expect(value).toBe("Z_DATA_ERROR");
  });

  test("crypto and crypto.subtle", async () => {
    const { value, now } = await onHost(async () => {
      await promisify(scrypt)("word", "salt", 8, { N: 16 });
      const key = await crypto.subtle.generateKey({ name: "HMAC", hash: "SHA-256" }, false, [
        "sign",
      ]);
      const signature = await crypto.subtle.sign("HMAC", key, Buffer.from("text"));
      return [signature.byteLength, await promisify(pbkdf2)("word", "salt", 1000, 8, "sha256")];
    });
    expect(value).toEqual([32, pbkdf2Sync("word", "salt", 1000, 8, "sha256")]);
    expect(now).toBe(0);
  });

  test("import() takes the same steps whether or not Node has the module", async () => {
    const body = async () => typeof (await importIt("./count.js")).next;
    const [first, second] = [await onHost(body), await onHost(body)];
    expect([first.value, first.now]).toEqual(["function", 0]);
    expect(second.traceHash).toBe(first.traceHash);
    await expect(onHost(() => importIt("./none.js"))).rejects.toThrow("Cannot find module");
  });

  test.for([
    ["a file", () => import("./fixtures/programs/count.js")],
    ["a package", () => import("graceful-fs")],
    ["a built-in module", () => import("node:os")],
  ])("an import() of %s that Vitest has rewritten", async ([, load]) => {
    const body = async () => Object.keys(await load()).length > 0;
    const [first, second] = [await onHost(body), await onHost(body)];
    expect([first.value, first.now]).toEqual([true, 0]);
    expect(second.traceHash).toBe(first.traceHash);
  });

  test("what an imported module does as it loads stays inside", async () => {
    const { value, now } = await onHost(async () => {
      await importIt("./writes-as-it-loads.js");
      return fs.existsSync("written-by-a-module");
    });
    expect([value, now, fs.existsSync("written-by-a-module")]).toEqual([true, 60_000, false]);
  });

  test("require works on a failing disk", async () => {
    const body = () => typeof require("./fixtures/programs/count.cjs").next;
    const { value } = await onHost(body, { diskFaults: { EIO: 1, EMFILE: 1 } });
    expect(value).toBe("function");
  });
});

describe("uncaught exceptions", () => {
  const places = Object.entries({
    "a timer": () => setTimeout(boom, 1),
    "an immediate": () => setImmediate(boom),
    "a tick": () => process.nextTick(boom),
    "a microtask": () => queueMicrotask(boom),
    "a file's callback": () => fs.stat(".", boom),
    "a promise": () => void Promise.resolve().then(boom),
  });

  test.for(places)("in %s fail the run", async ([, start]) => {
    const run = onHost((rt) => {
      start();
      return rt.sleep(1000);
    });
    await expect(run).rejects.toMatchObject({
      name: "SimulationFailure",
      cause: { message: "boom" },
    });
  });

  test.for(places)("in %s go to the host's own listener", async ([, start]) => {
    const { value } = await onHost(async (rt) => {
      const heard = [];
      process.on("uncaughtException", (error) => heard.push(error.message));
      start();
      await rt.sleep(1000);
      return heard;
    });
    expect(value).toEqual(["boom"]);
  });

  test("an error event that nobody hears fails the run", async () => {
    const run = onHost((rt) => {
      fs.createReadStream("none");
      return rt.sleep(1000);
    });
    await expect(run).rejects.toThrow("ENOENT");
  });
});

describe("the process", () => {
  test("process.exit fails the run, after the listeners, even if it is caught", async () => {
    const heard = [];
    const run = onHost(() => {
      process.on("exit", (code) => heard.push(code));
      expect(() => process.exit(3)).toThrow();
    });
    await expect(run).rejects.toThrow('process.exit(3) was called on the host "a"');
    expect(heard).toContain(3);
  });

  test("exitCode belongs to one boot, and is the default of process.exit", async () => {
    const { value } = await onHost(() => {
      const before = process.exitCode;
      process.exitCode = 4;
      return [before, process.exitCode];
    });
    expect([value, process.exitCode]).toEqual([[undefined, 4], undefined]);
    const run = onHost(() => {
      process.exitCode = 5;
      process.exit();
    });
    await expect(run).rejects.toThrow("process.exit(5) was called");
  });

  test("listeners belong to one boot", async () => {
    const before = process.listenerCount("SIGTERM");
    const body = () => process.on("SIGTERM", () => {}).listenerCount("SIGTERM");
    const { value } = await simulate(async (rt, sim) => {
      const host = sim.host("a", body);
      await host.join(rt);
      host.restart();
      return [await host.join(rt), process.listenerCount("SIGTERM")];
    }, options);
    expect(value).toEqual([1, 0]);
    expect(process.listenerCount("SIGTERM")).toBe(before);
  });

  test("each boot has its own pid, and can signal only itself", async () => {
    const pids = [];
    const body = () => {
      pids.push(process.pid);
      const heard = new Promise((resolve) => process.once("SIGUSR2", resolve));
      if (pids.length > 1) expect(() => process.kill(pids[0], 0)).toThrow("ESRCH");
      process.kill(process.pid, "SIGUSR2");
      return heard;
    };
    const { value } = await simulate(async (rt, sim) => {
      const host = sim.host("a", body);
      await host.join(rt);
      host.restart();
      return host.join(rt);
    }, options);
    expect(value).toBe("SIGUSR2");
    expect(new Set([...pids, process.pid]).size).toBe(3);
  });

  test("a host has its own working directory and umask", async () => {
    const [start, umask] = [process.cwd(), process.umask()];
    const { value } = await onHost(() => {
      fs.mkdirSync("inner");
      process.chdir("inner");
      process.umask(0o077);
      fs.writeFileSync("a", "");
      return [resolve("a"), fs.statSync(`${start}/inner/a`).mode & 0o777];
    });
    expect(value).toEqual([`${start}/inner/a`, 0o600]);
    expect([process.cwd(), process.umask()]).toEqual([start, umask]);
  });

  test("a host that is given env has its own", async () => {
    const body = () => {
      process.env.ANYRT_ADDED = "yes";
      return [process.env.ANYRT_ROLE, process.env.PATH];
    };
    const { value } = await onHost(body, { env: { ANYRT_ROLE: "leader" } });
    expect(value).toEqual(["leader", process.env.PATH]);
    expect([process.env.ANYRT_ROLE, process.env.ANYRT_ADDED]).toEqual([undefined, undefined]);
  });
});

describe("what is not simulated", () => {
  test.for([
    ["spawn", () => spawn("echo", ["hi"]), /child process "echo hi".*sim\.external/],
    ["execSync", () => execSync("echo hi"), /child process ".*echo hi".*sim\.external/],
    ["Worker", () => new Worker("", { eval: true }), /worker thread.*sim\.external/],
    ["Atomics.waitAsync", () => Atomics.waitAsync(), /waitAsync.*sim\.external/],
    ["a heap snapshot", () => writeHeapSnapshot(), /writeHeapSnapshot.*sim\.external/],
    ["a device", () => fs.openSync("/dev/zero"), /not simulated.*sim\.external.*\/dev\/zero/],
  ])("%s fails with its name and the way out", async ([, start, message]) => {
    await expect(onHost(start)).rejects.toThrow(message);
  });

  test.runIf(process.versions.sqlite)("SQLite works only in memory", async () => {
    const open = (path) => () => new (require("node:sqlite").DatabaseSync)(path).close();
    await onHost(open(":memory:"));
    await expect(onHost(open("data.db"))).rejects.toThrow(/SQLite.*sim\.external/);
  });

  test("sim.external starts a real child process", async () => {
    const echo = () => promisify(execFile)("echo", ["hi"]);
    const { value } = await simulate((rt, sim) => sim.external(rt, echo), options);
    expect(value.stdout).toBe("hi\n");
  });
});
