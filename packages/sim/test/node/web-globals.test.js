import { failureOf, listen } from "./support.js";
import { once } from "node:events";
import http from "node:http";
import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { runScript } from "../../../../test/support/programs.js";

/** A module that calls its import `m.f` as it starts. */
const WASM = Buffer.from("0061736d01000000010401600000020701016d01660000080100", "hex");

/** Runs `body` beside a timer that would show any stray time. */
function run(body) {
  const withBystander = (rt, sim) => {
    sim.host("bystander", (rt) => rt.sleep(1e9));
    return body(rt, sim);
  };
  return simulate(withBystander, { node: true, seed: 1 });
}

test("a port's message takes no time, and its listener stays in the simulation", async () => {
  const { value } = await run(async () => {
    const { port1, port2 } = new MessageChannel();
    const sentAt = Date.now();
    port1.postMessage("hello");
    return new Promise((resolve) => port2.on("message", () => resolve(Date.now() - sentAt)));
  });
  expect(value).toBe(0);
});

test("a crashed host hears no message", () =>
  run(async (rt, sim) => {
    const heard = [];
    const host = sim.host("a", () => {
      const { port1, port2 } = new MessageChannel();
      port2.on("message", (message) => heard.push(message));
      return port1;
    });
    const port = await host.join(rt);
    host.crash();
    port.postMessage("late");
    await rt.sleep(10);
    expect(heard).toEqual([]);
  }));

test("a port that a run leaves open does not keep the process alive", async () => {
  const printed = await runScript(`
    import { simulate } from "@anyrt/sim";
    await simulate(() => new MessageChannel().port1.on("message", () => {}), { node: true });
    process.on("exit", () => console.log("exit"));
  `);
  expect(printed).toBe("exit\n");
});

test.for([
  ["bytes", (imports) => WebAssembly.instantiate(WASM, imports)],
  [
    "a module",
    async (imports) => WebAssembly.instantiate(await WebAssembly.compile(WASM), imports),
  ],
])("WebAssembly starts from %s in no time, inside the simulation", async ([, start]) => {
  const { value, now } = await run(async () => {
    const times = [Date.now()];
    await start({ m: { f: () => times.push(Date.now()) } });
    return times;
  });
  expect([value, now]).toEqual([[value[0], value[0]], 0]);
});

test("WebAssembly streams from a simulated host, and keeps its errors", () =>
  run(async () => {
    const server = http.createServer((request, response) => {
      response.setHeader("content-type", request.url.slice(1));
      response.end(WASM);
    });
    const origin = `http://127.0.0.1:${await listen(server)}`;
    const start = (type) =>
      WebAssembly.instantiateStreaming(fetch(origin + type), { m: { f() {} } });
    expect((await start("/application/wasm")).instance).toBeInstanceOf(WebAssembly.Instance);
    expect((await failureOf(start("/text/plain"))).message).toContain("MIME type");
    expect((await failureOf(WebAssembly.compile(Buffer.from("no")))).name).toBe("CompileError");
  }));

test("files and events are dated by the host's clock, as they are made", () =>
  run(async (rt) => {
    await rt.sleep(5000);
    const [date, uptime] = [Date.now(), performance.now()];
    const form = new FormData();
    form.set("blob", new Blob([]));
    const files = [new File([], "a"), form.get("blob"), new File([], "b", { lastModified: 7 })];
    const event = new CustomEvent("own");
    const [aborted] = await once(AbortSignal.timeout(1000), "abort");
    expect(files.map(({ lastModified }) => lastModified)).toEqual([date, date, 7]);
    expect([event.timeStamp, aborted.timeStamp]).toEqual([uptime, uptime + 1000]);
  }));
