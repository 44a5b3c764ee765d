// The other RPC libraries, each wired to a pair of loopback sockets. Every one has Nagle's algorithm
// off, and a timeout on each call. Those without a framing of their own get lines.

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { createBirpc } from "birpc";
import { JSONRPCClient, JSONRPCServer } from "json-rpc-2.0";
import vscode from "vscode-jsonrpc/node";
import { FLOOR } from "./workload.js";

/** The timeout of every call. */
export const TIMEOUT_MS = 10_000;
/** Any free port on this machine. */
export const LOOPBACK = { host: "127.0.0.1", port: 0 };

/** The remote procedure. */
export type Add = (a: number, b: number) => PromiseLike<number>;

/** The two ends of a new connection. */
export async function socketPair(): Promise<[client: Socket, server: Socket]> {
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

/** Each serves `add` on one socket, and calls it through the other. */
export const PEERS: Record<string, (client: Socket, server: Socket) => Add> = {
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
    onLines(server, (line) => {
      void service.receiveJSON(line).then((reply) => server.write(`${JSON.stringify(reply)}\n`));
    });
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
    const flush = (): void => {
      client.write(unsent);
      unsent = "";
    };
    server.on("data", (bytes) => server.write(bytes));
    onLines(client, (line) => waiting.shift()!(Number(line)));
    return (a, b) => {
      if (unsent === "") queueMicrotask(flush);
      unsent += `${a + b}\n`;
      return new Promise((resolve) => waiting.push(resolve));
    };
  },
};
