import { serve, webSocketTransport } from "@anyrt/rpc";
import { expect, test } from "vitest";
import { WebSocketServer } from "ws";
import { sampleService } from "../../packages/rpc/test/support.js";
import { nodeRuntime } from "../support/runtimes.js";
import { bundle, openPage } from "./browser.js";

// The same script is the page's client, and in a worker a server.
const SCRIPT = `
  import { createClient, portTransport, serve, webSocketTransport } from "@anyrt/rpc";
  import { createWebRuntime } from "@anyrt/web";
  const rt = createWebRuntime();
  if (!globalThis.document) serve(rt, portTransport(self), { add: (_rt, a, b) => a + b });

  export async function overWebSocket() {
    const { api } = createClient(rt, webSocketTransport(new WebSocket("ws://" + location.host)));
    return [await api.echo(rt, "é😀"), await rt.timeout(500, api.hang).catch((error) => error.name)];
  }
  export async function streamed() {
    const { promises } = createClient(rt, webSocketTransport(new WebSocket("ws://" + location.host)));
    let total = 0;
    for await (const n of await promises.count(200)) total += n;
    return total;
  }
  export const inWorker = () => createClient(rt, portTransport(new Worker("/main.js", { type: "module" }))).api.add(rt, 1, 2);`;

test("Chromium calls a Node server over WebSocket, and its own worker over a port", async () => {
  const rt = nodeRuntime();
  const { service, events } = sampleService(rt);
  const { page, server } = await openPage({ script: await bundle(SCRIPT) });
  new WebSocketServer({ server }).on("connection", (socket) =>
    serve(rt, webSocketTransport(socket), service),
  );
  const call = (name) => page.evaluate(`import("/main.js").then((main) => main.${name}())`);

  expect(await call("overWebSocket")).toEqual(["é😀", "TimeoutError"]);
  expect([await events.recv(rt), await events.recv(rt)]).toEqual(["started", "cancelled"]);
  expect(await call("streamed")).toBe(19_900);
  expect(await call("inWorker")).toBe(3);
});
