// A web server whose requests each have a user and a trace. It runs on Node, Bun and Deno, and
// prints, for each adapter, the places where a request saw a context that was not its own.

import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { createServer } from "node:http";
import { retry, taskSet } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { createClient, fetchHandler, serveListener, streamTransport } from "@anyrt/rpc";
import { createWebRuntime } from "@anyrt/web";
import { context, createContextKey } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";

const REQUESTS = 40;
const LOOPBACK = { host: "127.0.0.1", port: 0 };
const SPAN = createContextKey("span");
const users = new AsyncLocalStorage();
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

function as(name, action) {
  const traced = context.active().setValue(SPAN, name);
  return users.run(name, () => context.with(traced, action));
}

function who() {
  return `${users.getStore()}/${String(context.active().getValue(SPAN))}`;
}

/** What the requests of one server share. */
async function openShared(rt) {
  const rpcListener = await nodeNet.listen(rt, LOOPBACK);
  const rpcServer = as("server", () => serveListener(rt, rpcListener, { who }));
  const callHooks = { before: (_rt, call) => void call.params[0].push(who()) };
  const transport = streamTransport(await nodeNet.connect(rt, rpcServer.address));
  const listener = await nodeNet.listen(rt, LOOPBACK);
  return {
    client: createClient(rt, transport, { callHooks }),
    handleRpc: fetchHandler(rt, { who }),
    lookUp: rt.barrier(REQUESTS),
    mutex: rt.mutex(0),
    set: taskSet(rt, { limit: 2 }),
    listener,
  };
}

async function whoParses(rt, { listener, mutex }) {
  const { near, far } = await mutex.withLock(rt, async () => ({
    near: await nodeNet.connect(rt, listener.address),
    far: await listener.accept(rt),
  }));
  const parsed = far.readWith(rt, who);
  await near.write(rt, "x");
  await parsed;
  near.close();
  far.close();
  return parsed;
}

async function whoHandles(handleRpc) {
  const body = '{"jsonrpc":"2.0","id":1,"method":"who"}';
  const response = await handleRpc(new Request("http://127.0.0.1/", { method: "POST", body }));
  const { result } = await response.json();
  return result;
}

/** Who the request seems to be, at each place where anyrt calls its code. */
async function visit(rt, shared) {
  await shared.lookUp.wait(rt);
  const seen = { spawn: await rt.spawn(who) };
  seen.timeout = await rt.timeout(60_000, (rt) => rt.sleep(1).then(who));
  seen.retry = await retry(rt, who);
  seen.lock = await shared.mutex.withLock(rt, who);
  seen.set = await new Promise((resolve) => shared.set.spawn(() => resolve(who())));
  seen.parse = await whoParses(rt, shared);
  seen.fetchHandler = await whoHandles(shared.handleRpc);
  const hooked = [];
  const handler = await shared.client.api.who(rt, hooked);
  seen.callHook = hooked[0];
  return { seen, handler };
}

async function findLeaks(create) {
  const rt = create();
  const shared = await openShared(rt);
  const server = createServer((request, response) => {
    void as(request.url.slice(1), async () => {
      response.end(JSON.stringify(await visit(rt, shared)));
    });
  });
  await once(server.listen(0, LOOPBACK.host), "listening");

  const leaks = new Set();
  async function ask(user) {
    const response = await fetch(`http://127.0.0.1:${server.address().port}/${user}`);
    const { seen, handler } = await response.json();
    for (const [place, name] of Object.entries(seen)) {
      if (name !== `${user}/${user}`) leaks.add(place);
    }
    if (handler !== "server/server") leaks.add("handler");
  }
  await Promise.all(Array.from({ length: REQUESTS }, (_, index) => ask(`user${index}`)));

  server.close();
  server.closeAllConnections();
  shared.listener.close();
  await rt.close();
  return [...leaks];
}

const report = {
  node: await findLeaks(createNodeRuntime),
  web: await findLeaks(createWebRuntime),
  effect: await findLeaks(createEffectRuntime),
};
console.log(JSON.stringify(report));
