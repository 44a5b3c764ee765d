import { createServer } from "node:http";
import { join } from "node:path";
import { connectUnix, listenUnix, nodeNet } from "@anyrt/node";
import {
  fetchHandler,
  httpTransport,
  memoryPair,
  nodeHandler,
  portTransport,
  serve,
  serveListener,
  streamTransport,
  webSocketTransport,
} from "@anyrt/rpc";
import { onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { scratchDirectory } from "../../../test/support/programs.js";
import { httpServer, listening, nodeServer, tcpServer } from "./support.js";

const overTcp = (framing) => async (rt, service) => {
  const server = await tcpServer(rt, service, { framing });
  return streamTransport(await nodeNet.connect(rt, server.address), { framing });
};

/** Each serves `service` in a task of `rt`, and gives the client's transport. */
export const TRANSPORTS = {
  memory(rt, service) {
    const [near, far] = memoryPair();
    serve(rt, far, service);
    return near;
  },
  "TCP with lines": overTcp("lines"),
  "TCP with headers": overTcp("content-length"),
  async "a Unix socket"(rt, service) {
    const path = join(scratchDirectory(onTestFinished), "socket");
    serveListener(rt, await listenUnix(rt, path), service);
    return streamTransport(await connectUnix(rt, path));
  },
  async WebSocket(rt, service) {
    const server = createServer();
    new WebSocketServer({ server }).on("connection", (socket) =>
      serve(rt, webSocketTransport(socket), service),
    );
    return webSocketTransport(new WebSocket(`ws://127.0.0.1:${await listening(server)}`));
  },
  MessagePort(rt, service) {
    const { port1, port2 } = new MessageChannel();
    serve(rt, portTransport(port1), service);
    return portTransport(port2);
  },
  fetchHandler: async (rt, service) => httpTransport(await httpServer(fetchHandler(rt, service))),
  nodeHandler: async (rt, service) => httpTransport(await nodeServer(nodeHandler(rt, service))),
};
