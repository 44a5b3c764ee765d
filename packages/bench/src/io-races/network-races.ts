// Real races on sockets.

import assert from "node:assert/strict";
import { once } from "node:events";
import { type Agent, createServer, get, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Server as SocketIoServer } from "socket.io";
import type * as ws from "ws";
import { times } from "../program.js";
import { type IoRace, restartSoon } from "./io-race.js";

interface SocketIoClient {
  io: (url: string, options: object) => { emitWithAck(...values: string[]): Promise<unknown> };
}

/** The app waits for a promise of the package that never settles. */
const HANGS = /^(deadlock|time-limit)[^]*\bapp\b.* awaits /i;

const closingSocketReused: IoRace<new () => Agent> = {
  name: "a request goes out on a socket that the server is closing",
  library: "agentkeepalive",
  broken: "4.1.4",
  fixed: "4.2.0",
  fix: "drops idle sockets before Node's server does",
  symptom: /socket hang up|ECONNRESET/,
  async run({ rt, sim, startApp }) {
    const api = sim.host("api", () => createServer((_, response) => response.end("ok")).listen(80));
    await api.join(rt);
    const app = startApp(async (KeepAliveAgent) => {
      const agent = new KeepAliveAgent();
      const ask = async (): Promise<void> => {
        const request = get("http://api.test/", { agent });
        const [response] = (await once(request, "response")) as [IncomingMessage];
        assert.equal(await text(response), "ok");
      };
      const askAfterPause = sim.delayed(ask, { max: 10_000 });
      for (let count = 0; count < 5; count++) await askAfterPause();
    });
    await app.join(rt);
  },
};

const bodyCutShort: IoRace<typeof fetch> = {
  name: "`text()` hangs if a chunked response is cut short",
  library: "node-fetch",
  broken: "2.6.7",
  fixed: "2.6.8",
  fix: "fails the body when the socket closes early",
  symptom: HANGS,
  async run({ rt, sim, startApp }) {
    const rows = times(3, (index) => `row ${index}\n`);
    const api = sim.host("api", () => {
      const server = createServer(async (_, response) => {
        for (const row of rows) {
          response.write(row);
          await sleep(5);
        }
        response.end();
      });
      server.listen(80);
    });
    await api.join(rt);
    const app = startApp(async (nodeFetch) => {
      const download = async (): Promise<string> => {
        const response = await nodeFetch("http://api.test/rows");
        return response.text();
      };
      const body = await download().catch(() => undefined);
      assert(body === undefined || body === rows.join(""), "a part was taken for the whole");
    });
    await restartSoon(sim, api);
    await app.join(rt);
  },
};

const sendNeverEnds: IoRace<typeof ws.WebSocket> = {
  name: "`send` never calls back if the socket closes during compression",
  library: "ws",
  broken: "7.2.1",
  fixed: "7.2.3",
  fix: "calls back with an error",
  symptom: HANGS,
  async run({ rt, sim, startApp }) {
    const api = sim.host("api", async (_, host) => {
      const { WebSocketServer } = await host.load<typeof ws>("ws");
      return new WebSocketServer({ port: 80, perMessageDeflate: true });
    });
    await api.join(rt);
    const app = startApp(async (WebSocket) => {
      const socket = new WebSocket("ws://api.test/");
      const upload = async (): Promise<void> => {
        await once(socket, "open");
        for (const line of times(50, (index) => `line ${index}`.padEnd(2000))) {
          const error = await new Promise((resolve) => socket.send(line, resolve));
          if (error) return;
          await sleep(1);
        }
      };
      // The upload may fail, but it must end.
      await Promise.allSettled([upload()]);
    });
    await restartSoon(sim, api);
    await app.join(rt);
  },
};

const lostAcknowledgement: IoRace<SocketIoClient> = {
  name: "`emitWithAck` hangs if the connection drops before the answer",
  library: "socket.io-client",
  broken: "4.7.4",
  fixed: "4.7.5",
  fix: "rejects on disconnection",
  symptom: HANGS,
  async run({ rt, sim, startApp }) {
    const api = sim.host("api", () => {
      new SocketIoServer(80).on("connection", (socket) => {
        socket.on("save", (_note: string, answer: (result: string) => void) => answer("saved"));
      });
    });
    await api.join(rt);
    const app = startApp(async ({ io }) => {
      const socket = io("http://api.test", { transports: ["websocket"] });
      for (const note of times(5, (index) => `note ${index}`)) {
        // A call may fail, but it must end.
        await Promise.allSettled([socket.emitWithAck("save", note)]);
      }
    });
    await restartSoon(sim, api);
    await app.join(rt);
  },
};

const portGivenTwice: IoRace<(options: object) => Promise<number>> = {
  name: "two callers are given the same free port",
  library: "get-port",
  broken: "5.0.0",
  fixed: "5.1.0",
  fix: "remembers the ports that it gave out",
  symptom: /EADDRINUSE/,
  run({ rt, sim, startApp }) {
    const app = startApp((getPort) => {
      const prepare = sim.delayed(function prepare() {});
      const startService = async (): Promise<void> => {
        await prepare();
        const port = await getPort({ port: 3000 });
        await prepare();
        await once(createServer().listen(port), "listening");
      };
      return Promise.all([startService(), startService()]);
    });
    return app.join(rt);
  },
};

/** The collection's races on sockets. */
export const networkRaces: IoRace[] = [
  closingSocketReused,
  bodyCutShort,
  sendNeverEnds,
  lostAcknowledgement,
  portGivenTwice,
];
