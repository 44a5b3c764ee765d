// Both contenders run on the same WebSocket library, over loopback, with both ends in this process.

import { once } from "node:events";
import type { AddressInfo } from "node:net";
import type { AsyncRuntime } from "@anyrt/core";
import { createClient, serve, webSocketTransport } from "@anyrt/rpc";
import { createORPCClient } from "@orpc/client";
import { RPCLink } from "@orpc/client/websocket";
import { os, type RouterClient, type as typed } from "@orpc/server";
import { RPCHandler } from "@orpc/server/ws";
import { WebSocket, WebSocketServer } from "ws";
import { sumBelow } from "../program.js";
import { LOOPBACK } from "./rpc-peers.js";
import { onAdapters, type Workload } from "./workload.js";

const ITEMS = 5000;

async function webSocketPair(): Promise<[client: WebSocket, server: WebSocket]> {
  const listener = new WebSocketServer(LOOPBACK);
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  const client = new WebSocket(`ws://${LOOPBACK.host}:${port}`);
  const [[server]] = await Promise.all([once(listener, "connection"), once(client, "open")]);
  return [client, server as WebSocket];
}

async function* countTo(end: number): AsyncGenerator<number> {
  for (let n = 0; n < end; n++) yield n;
}

/** One call whose result is a long stream of small items. */
export const rpcStream: Workload = {
  name: "RPC stream over a loopback WebSocket",
  operations: ITEMS,
  expected: sumBelow(ITEMS),
  target: [1, 2],
  contenders: {
    ...onAdapters(async (rt) => {
      const [client, server] = await webSocketPair();
      const service = {
        async *count(_rt: AsyncRuntime, end: number) {
          yield* countTo(end);
        },
      };
      serve(rt, webSocketTransport(server), service);
      const { api } = createClient<typeof service>(rt, webSocketTransport(client));
      return async (rt) => {
        const items = await api.count(rt, ITEMS);
        let total = 0;
        for await (const n of items.values(rt)) total += n;
        return total;
      };
    }),
    async oRPC() {
      const [client, server] = await webSocketPair();
      const router = {
        count: os.input(typed<number>()).handler(async function* ({ input: end }) {
          yield* countTo(end);
        }),
      };
      void new RPCHandler(router).upgrade(server);
      const link = new RPCLink({ websocket: client as unknown as globalThis.WebSocket });
      const api = createORPCClient<RouterClient<typeof router>>(link);
      return async () => {
        const items = await api.count(ITEMS);
        let total = 0;
        for await (const n of items) total += n;
        return total;
      };
    },
  },
};
