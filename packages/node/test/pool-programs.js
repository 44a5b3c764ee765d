// Whole programs that use a pool. How they fare depends on the version of Node, so
// test/engines/pools.test.js runs them on a later one too.

import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build as esbuild } from "esbuild";
import { build as vite } from "vite";
import { describe, expect, onTestFinished, test } from "vitest";
import { output, root, run, scratchDirectory } from "../../../test/support/programs.js";

const TSX = join(root, "node_modules/tsx/dist/cli.mjs");

/** A directory with `files` in it, from which the packages can be imported. */
export function project(files) {
  const directory = scratchDirectory(onTestFinished);
  symlinkSync(join(root, "node_modules"), join(directory, "node_modules"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  return directory;
}

/** A program that runs `body` with `rt` and a `pool` of the module at `path`, and closes the pool. */
export function program(path, body, options = {}) {
  return `
    import { createNodeRuntime, createPool, transfer } from "@anyrt/node";
    async function main() {
      const rt = createNodeRuntime();
      const pool = createPool("${path}", ${JSON.stringify({ threads: 1, ...options })});
      ${body}
      await pool.close();
    }
    main();`;
}

function testBundles(node) {
  const job = `
    import { transfer } from "@anyrt/node";
    let kept;
    export const make = () => (kept = transfer(Uint8Array.of(4, 2)));
    export const keptLength = () => kept.length;
    export function fail() { throw Object.assign(new RangeError("no"), { code: "E_MINE" }); }`;
  const body = `
    const bytes = await pool.run(rt, "make");
    const error = await pool.run(rt, "fail").catch((error) => error);
    console.log(bytes.join(""), await pool.run(rt, "keptLength"), error.name, error.code);`;

  const bundlers = {
    esbuild: (source, outdir, format, extension) =>
      esbuild({
        entryPoints: [join(source, "main.js"), join(source, "job.js")],
        outdir,
        outExtension: { ".js": extension },
        format,
        platform: "node",
        bundle: true,
        minify: true,
        keepNames: true,
      }),
    vite: (source, outDir, format, extension) =>
      vite({
        root: source,
        configFile: false,
        logLevel: "error",
        ssr: { noExternal: true },
        build: {
          ssr: true,
          outDir,
          minify: true,
          rolldownOptions: {
            input: [join(source, "main.js"), join(source, "job.js")],
            output: { format, entryFileNames: `[name]${extension}` },
          },
        },
      }),
  };

  test.each([
    ["esbuild", "esm", ".mjs"],
    ["esbuild", "cjs", ".cjs"],
    ["vite", "esm", ".mjs"],
    ["vite", "cjs", ".cjs"],
  ])("a bundle by %s as %s runs without node_modules", async (bundler, format, extension) => {
    const source = project({ "job.js": job, "main.js": program(`./job${extension}`, body) });
    const cwd = scratchDirectory(onTestFinished);
    await bundlers[bundler](source, cwd, format, extension);
    expect(await output(node, [`main${extension}`], { cwd })).toBe("42 0 RangeError E_MINE\n");
  });
}

function testModules(node) {
  const printTwice = 'console.log(await pool.run(rt, "twice", 21));';

  test("a CommonJS module's functions are jobs, however it exports them", async () => {
    const cwd = project({
      "job.cjs": `
        const jobs = { factor: () => 2, twice(n) { return this.factor() * n; } };
        module.exports = jobs;`,
      "main.mjs": program(
        "./job.cjs",
        `${printTwice} await pool.run(rt, "toString").catch((error) => console.log(error.message));`,
      ),
    });
    expect(await output(node, ["main.mjs"], { cwd })).toBe(
      '42\nThe worker module has no function "toString". It has: factor, twice\n',
    );
  });

  test("under tsx, a JavaScript job can import TypeScript", async () => {
    const cwd = project({
      "twice.mts": "export const twice = (n: number) => 2 * n;",
      "job.mjs": 'export { twice } from "./twice.mts";',
      "main.mts": program("./job.mjs", printTwice),
    });
    expect(await output(node, [TSX, "main.mts"], { cwd })).toBe("42\n");
  });

  describe.each(["module", "commonjs"])("in a project of type %s", (type) => {
    test.each([
      ["tsx", [TSX], "./job.ts", ""],
      ["tsx, named as compiled,", [TSX], "./job.js", ""],
      ["--import tsx", ["--import", "tsx"], "./job.ts", ""],
      ["NODE_OPTIONS=--import=tsx", [], "./job.ts", "--import=tsx"],
    ])("a TypeScript job under %s runs", async (_, args, path, NODE_OPTIONS) => {
      const cwd = project({
        "package.json": JSON.stringify({ type }),
        "factor.ts": "export enum Factor { Two = 2 }",
        "job.ts": `
          import { transfer } from "@anyrt/node";
          import { Factor } from "./factor.js";
          export const twice = (n: number) => transfer(Uint8Array.of(Factor.Two * n));`,
        "main.ts": program(path, 'console.log(String(await pool.run(rt, "twice", 21)));'),
      });
      expect(await output(node, [...args, "main.ts"], { cwd, env: { NODE_OPTIONS } })).toBe("42\n");
    });
  });
}

function testOutput(node) {
  const job = `
    export function talk(count) {
      for (let i = 0; i < count; i++) {
        console.log("out", i);
        console.error("err", i);
      }
    }
    export function talkAndExit(count) {
      talk(count);
      process.exit(3);
    }
    export function talkAndBlock(count, flag) {
      talk(count);
      Atomics.store(flag, 0, 1);
      Atomics.wait(flag, 0, 1);
    }`;
  const lines = (word, count) => Array.from({ length: count }, (_, i) => `${word} ${i}\n`).join("");
  const untilBlocked = `
    const flag = new Int32Array(new SharedArrayBuffer(4));
    const task = rt.spawn((rt) => pool.run(rt, "talkAndBlock", 2000, flag).catch(() => {}));
    while (Atomics.load(flag, 0) === 0) await rt.sleep(1);`;

  test.each([
    ["returns", 'await pool.run(rt, "talk", 2000);'],
    ["exits its thread", 'await pool.run(rt, "talkAndExit", 2000).catch(() => {});'],
    ["is stopped by close", untilBlocked],
    ["is cancelled", `${untilBlocked} task.abort();`],
  ])("nothing is lost of the output of a job that %s", async (_, body) => {
    const main = program("./job.mjs", body, { gracePeriod: 0 });
    const cwd = project({ "job.mjs": job, "main.mjs": main });
    const { code, stdout, stderr } = await run(node, ["main.mjs"], { cwd });
    expect(stdout).toBe(lines("out", 2000));
    expect(stderr).toBe(lines("err", 2000));
    expect(code).toBe(0);
  });

  test("a job's output comes before its result", async () => {
    const main = program("./job.mjs", 'await pool.run(rt, "talk", 3); console.log("done");');
    const cwd = project({ "job.mjs": job, "main.mjs": main });
    expect(await output(node, ["main.mjs"], { cwd })).toBe(`${lines("out", 3)}done\n`);
  });
}

function testPooledBuffers(node) {
  const files = {
    "job.mjs": `
      import { transfer } from "@anyrt/node";
      const neighbour = Buffer.from("theirs");
      export const text = (bytes) => Buffer.from(bytes).toString();
      export const texts = ({ small, own }) => text(small) + text(own);
      export const make = () => transfer(Buffer.from("result"));
      export const neighbourText = () => neighbour.toString();`,
    "use.mjs": `
      import { transfer } from "@anyrt/node";
      export async function use(rt, pool) {
        const neighbour = Buffer.from("ours");
        console.log(await pool.run(rt, "text", transfer(Buffer.from("argument"))));
        const small = Buffer.from("list");
        const own = new TextEncoder().encode("ed");
        console.log(await pool.run(rt, "texts", transfer({ small, own }, [small.buffer, own.buffer])));
        console.log(Buffer.from(await pool.run(rt, "make")).toString());
        console.log(neighbour.toString(), await pool.run(rt, "neighbourText"), own.length);
      }`,
    "real.mjs": `import { use } from "./use.mjs"; ${program("./job.mjs", "await use(rt, pool);")}`,
    "simulated.mjs": `
      import { simulate } from "@anyrt/sim";
      import * as job from "./job.mjs";
      import { use } from "./use.mjs";
      await simulate((rt, sim) => use(rt, sim.pool(job)));`,
  };

  test.each(["real", "simulated"])("a %s pool takes pooled Buffers in transfer", async (kind) => {
    const printed = await output(node, [`${kind}.mjs`], { cwd: project(files) });
    expect(printed).toBe("argument\nlisted\nresult\nours theirs 0\n");
  });
}

function testHeapLimit(node) {
  const body = 'console.log(await pool.run(rt, "hog").catch((error) => error.name));';
  const files = {
    "job.mjs":
      "export const hog = () => Array.from({ length: 99 }, () => Array(200_000).fill(0.5)).length;",
    "main.mjs": program("./job.mjs", body, { maxHeapMb: 32 }),
  };
  const runWith = (args, NODE_OPTIONS) =>
    run(node, [...args, "main.mjs"], { cwd: project(files), env: { NODE_OPTIONS } });

  test.each([
    [["--max-old-space-size=1024"], "", "--max-old-space-size=1024"],
    [["-max_old-space_size=1024"], "", "--max-old-space-size=1024"],
    [["--max-heap-size=1024"], "", "--max-heap-size=1024"],
    [[], '--no-deprecation  "--max_old_space_size=1024"', "--max-old-space-size=1024"],
    [[], '--max-old-space-size="1024"', "--max-old-space-size=1024"],
  ])("maxHeapMb is void under %j and NODE_OPTIONS=%j, and warns", async (args, options, flag) => {
    const { stdout, stderr } = await runWith(args, options);
    expect(stdout).toBe("99\n");
    expect(stderr).toContain(`maxHeapMb of 32 has no effect, because ${flag} sets`);
  });

  test.each([
    [[], ""],
    [["--max-old-space-size=0"], "--max-old-space-size=1024"],
  ])("maxHeapMb holds under %j and NODE_OPTIONS=%j, in silence", async (args, options) => {
    expect(await runWith(args, options)).toMatchObject({ stdout: "WorkerError\n", stderr: "" });
  });
}

function testContext(node) {
  test.each([
    ["dies", 'pool.run(rt, "exit")'],
    ["is cancelled", 'rt.timeout(20, (rt) => pool.run(rt, "hang"))'],
  ])("a pool keeps nothing of a request whose job %s", async (_, request) => {
    const body = `
      const storage = new AsyncLocalStorage();
      const store = new WeakRef({});
      await storage.run(store.deref(), () => ${request}.catch(() => {}));
      await pool.run(rt, "nothing");
      for (let tries = 0; tries < 200 && store.deref(); tries++) {
        await new Promise((resolve) => setTimeout(resolve, 10));
        gc();
      }
      console.log(store.deref() ? "kept" : "collected");`;
    const cwd = project({
      "job.mjs": `
        export const exit = () => process.exit(1);
        export const hang = () => new Promise(() => {});
        export const nothing = () => {};`,
      "main.mjs": `import { AsyncLocalStorage } from "node:async_hooks"; ${program("./job.mjs", body)}`,
    });
    expect(await output(node, ["--expose-gc", "main.mjs"], { cwd })).toBe("collected\n");
  });
}

/** Declares the tests, which run their programs with the executable `node`. */
export function testPoolPrograms(node) {
  testBundles(node);
  testModules(node);
  testOutput(node);
  testPooledBuffers(node);
  testHeapLimit(node);
  testContext(node);
}
