// Client and server share a process, so a figure is the cost of both ends. Every contender has
// Nagle's algorithm off, and a timeout on each call. Those without a framing of their own get lines.

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { AsyncRuntime } from "@anyrt/core";
import { nodeNet } from "@anyrt/node";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { createBirpc } from "birpc";
import { JSONRPCClient, JSONRPCServer } from "json-rpc-2.0";
import vscode from "vscode-jsonrpc/node";
import { sum, sumBelow, times } from "../program.js";
import { FLOOR, onAdapters, type Run, type Workload } from "./workload.js";

const TIMEOUT_MS = 10_000;
const LOOPBACK = { host: "127.0.0.1", port: 0 };

type Add = (a: number, b: number) => PromiseLike<number>;

async function socketPair(): Promise<[client: Socket, server: Socket]> {
  const listener = createServer({ noDelay: true }).listen(LOOPBACK);
  await once(listener, "listening");
  const client = connect({
    ...LOOPBACK,
    port: (listener.address() as AddressInfo).port,
    noDelay: true,
  });
  const [server] = (await once(listener, "connection")) as [Socket];
  return [client, server];
}

function onLines(socket: Socket, onLine: (line: string) => void): void {
  let rest = "";
  socket.setEncoding("utf8").on("data", (text: string) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) onLine(line);
  });
}

const PEERS: Record<string, (client: Socket, server: Socket) => Add> = {
  birpc(client, server) {
    const over = (socket: Socket) => ({
      post: (text: string) => socket.write(`${text}\n`),
      on: (receive: (line: string) => void) => onLines(socket, receive),
      serialize: JSON.stringify,
      deserialize: JSON.parse,
      timeout: TIMEOUT_MS,
    });
    const functions = { add: (a: number, b: number) => a + b };
    createBirpc(functions, over(server));
    return createBirpc<typeof functions>({}, over(client)).add;
  },

  "json-rpc-2.0"(client, server) {
    const service = new JSONRPCServer();
    service.addMethod("add", ([a, b]: [number, number]) => a + b);
    onLines(
      server,
      (line) =>
        void service.receiveJSON(line).then((reply) => server.write(`${JSON.stringify(reply)}\n`)),
    );
    const caller = new JSONRPCClient(
      (request) => void client.write(`${JSON.stringify(request)}\n`),
    );
    onLines(client, (line) => caller.receive(JSON.parse(line)));
    const timed = caller.timeout(TIMEOUT_MS);
    return (a, b) => timed.request("add", [a, b]);
  },

  "vscode-jsonrpc"(...sockets) {
    const [caller, service] = sockets.map((socket) =>
      vscode.createMessageConnection(
        new vscode.SocketMessageReader(socket),
        new vscode.SocketMessageWriter(socket),
      ),
    );
    service!.onRequest("add", (a: number, b: number) => a + b);
    for (const connection of [caller, service]) connection!.listen();
    return (a, b) => {
      const source = new vscode.CancellationTokenSource();
      const timer = setTimeout(() => source.cancel(), TIMEOUT_MS);
      return caller!
        .sendRequest<number>("add", a, b, source.token)
        .finally(() => clearTimeout(timer));
    };
  },

  // A raw echo, with a turn's writes joined.
  [FLOOR](client, server) {
    const waiting: Array<(value: number) => void> = [];
    let unsent = "";
    const flush = (): unknown => (client.write(unsent), (unsent = ""));
    server.on("data", (bytes) => server.write(bytes));
    onLines(client, (line) => waiting.shift()!(Number(line)));
    return (a, b) => {
      if (unsent === "") queueMicrotask(flush);
      unsent += `${a + b}\n`;
      return new Promise((resolve) => waiting.push(resolve));
    };
  },
};

function rpc(name: string, inFlight: number, each: number, target: Workload["target"]): Workload {
  async function callOften(add: Add): Promise<number> {
    let total = 0;
    for (let i = 0; i < each; i++) total += await add(i, 0);
    return total;
  }
  const peer = (wire: (typeof PEERS)[string]) => async (): Promise<Run> => {
    const add = wire(...(await socketPair()));
    return async () => sum(await Promise.all(times(inFlight, () => callOften(add))));
  };
  return {
    name,
    operations: inFlight * each,
    expected: inFlight * sumBelow(each),
    target,
    contenders: {
      ...onAdapters(async (rt) => {
        const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };
        const { address } = serveListener(rt, await nodeNet.listen(rt, LOOPBACK), service);
        const transport = streamTransport(await nodeNet.connect(rt, address));
        const { add } = createClient<typeof service>(rt, transport, {
          defaultTimeout: TIMEOUT_MS,
        }).api;
        return async (rt) =>
          sum(
            await Promise.all(
              times(inFlight, () => rt.spawn((rt) => callOften((a, b) => add(rt, a, b)))),
            ),
          );
      }),
      ...Object.fromEntries(
        Object.entries(PEERS).map(([peerName, wire]) => [peerName, peer(wire)]),
      ),
    },
  };
}

/** Many calls at once over one connection. */
export const rpcConcurrent = rpc(
  "RPC over loopback TCP, deadlines on, 64 in flight",
  64,
  300,
  [2, 4],
);

/** One call after another. */
export const rpcSerial = rpc("RPC over loopback TCP, deadlines on, 1 in flight", 1, 5000, [1, 1.3]);
