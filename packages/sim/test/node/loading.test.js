import { expect, test } from "vitest";
import { output, runScript } from "../../../../test/support/programs.js";

const FENCE = new URL("fence.js", import.meta.url).href;

test("a simulation without the option leaves Node's network modules unloaded", async () => {
  const printed = await runScript(`
    import { simulate } from "@anyrt/sim";
    const isLoaded = () => process.moduleLoadList.includes("NativeModule dgram");
    await simulate(() => {}, { globals: true });
    const before = isLoaded();
    await simulate(() => {}, { node: true });
    console.log(before, isLoaded());
  `);
  expect(printed).toBe("false true\n");
});

test("with register, a module may save the methods of sockets as it loads", async () => {
  const script = `
    const { once } = require("node:events");
    const net = require("node:net");
    const { connect } = net.Socket.prototype;
    async function body(rt, sim) {
      await sim.host("pay.test", () => net.createServer().listen(80)).join(rt);
      const socket = connect.call(new net.Socket(), 80, "pay.test");
      await once(socket, "connect");
      console.log(socket.remoteAddress);
    }
    require("@anyrt/sim").simulate(body, { node: true });
  `;
  const flags = ["--import", FENCE, "--import", "@anyrt/sim/register"];
  expect(await output(process.execPath, [...flags, "-e", script])).toBe("10.0.0.1\n");
});

test("without it, a method that was saved before the first run opens no real socket", async () => {
  const printed = await runScript(`
    import "${FENCE}";
    import net from "node:net";
    import { simulate } from "@anyrt/sim";
    const { connect } = net.Socket.prototype;
    async function body(rt) {
      connect.call(new net.Socket(), 9, "127.0.0.1");
      await rt.sleep(1);
    }
    await simulate(body, { node: true }).catch((error) => console.log(error.message));
  `);
  expect(printed).toMatch(/real TCP socket.*@anyrt\/sim\/register/);
});

test("a Node that lacks something is told what", async () => {
  const printed = await runScript(`
    import net from "node:net";
    import { simulate } from "@anyrt/sim";
    delete net.Server.prototype._listen2;
    await simulate(() => {}, { node: true }).catch((error) => console.log(error.message));
  `);
  expect(printed).toContain(`Node ${process.version}, which lacks net.Server._listen2`);
});
