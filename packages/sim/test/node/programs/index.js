// Unmodified packages, each as a body that returns what its client saw.

import { askAll, ordeal, promptly } from "./ordeal.js";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { text } from "node:stream/consumers";
import { credentials, get } from "../support.js";
import { createPgServer } from "./pg-server.js";

const ORIGIN = "http://server.test";
const double = (request, response) => response.end(String(request.url.slice(1) * 2));
const ignore = () => {};

async function postWithFetch(n) {
  const response = await fetch(`${ORIGIN}/double`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ n }),
    signal: AbortSignal.timeout(500),
  });
  return response.json();
}

async function loadExpressServer() {
  const { default: express } = await import("express");
  return () => {
    const app = express().use(express.json());
    app.post("/double", (request, response) => response.json(request.body.n * 2));
    app.listen(80);
  };
}

/** Each loads its packages, and gives the body. */
export const PROGRAMS = {
  async express() {
    return ordeal(await loadExpressServer(), () => askAll(postWithFetch));
  },

  async axios() {
    const { default: axios } = await import("axios");
    const ask = async (n) => {
      const { data } = await axios.post(`${ORIGIN}/double`, { n }, { timeout: 500, proxy: false });
      return data;
    };
    return ordeal(await loadExpressServer(), () => askAll(ask));
  },

  async fastify() {
    const { default: fastify } = await import("fastify");
    const serve = async () => {
      const app = fastify();
      app.post("/double", async (request) => request.body.n * 2);
      await app.listen({ host: "0.0.0.0", port: 80 });
    };
    return ordeal(serve, () => askAll(postWithFetch));
  },

  async ws() {
    const { WebSocket, WebSocketServer } = await import("ws");
    const serve = () => {
      new WebSocketServer({ port: 80 }).on("connection", (peer) => {
        peer.on("error", ignore);
        peer.on("message", (data) => peer.send(String(data * 2)));
      });
    };
    const client = () => {
      let socket;
      const exchange = async (n) => {
        socket ??= new WebSocket("ws://server.test").on("error", ignore);
        if (socket.readyState === WebSocket.CONNECTING) await once(socket, "open");
        socket.send(String(n));
        return Number(await once(socket, "message").then(([data]) => data));
      };
      return askAll(async (n) => {
        try {
          return await promptly(exchange(n));
        } catch (error) {
          socket.terminate();
          socket = undefined;
          throw error;
        }
      });
    };
    return ordeal(serve, client);
  },

  async "socket.io"() {
    const { Server } = await import("socket.io");
    const { io } = await import("socket.io-client");
    const serve = () => {
      new Server(80, { serveClient: false }).on("connection", (peer) => {
        peer.on("double", (n, answer) => answer(n * 2));
      });
    };
    return ordeal(serve, () => {
      const socket = io(ORIGIN, { forceNew: true });
      return askAll((n) => socket.timeout(500).emitWithAck("double", n));
    });
  },

  async ioredis() {
    const { Redis } = await import("ioredis");
    const { serveRedis } = await import("../../../../examples/dist/mini-redis/server.js");
    const serve = async (rt, host) => {
      const listener = await host.net.listen(rt, { host: "0.0.0.0", port: 6379 });
      const [, shutdown] = rt.watch(undefined);
      await serveRedis(rt, listener, { maxConnections: 10, shutdown });
    };
    return ordeal(serve, () => {
      const options = { host: "server.test", commandTimeout: 500 };
      const redis = new Redis(options).on("error", ignore);
      return askAll(async (n) => {
        await redis.set("double", n * 2);
        return Number(await redis.get("double"));
      });
    });
  },

  async pg() {
    const { default: pg } = await import("pg");
    const timeouts = { query_timeout: 500, connectionTimeoutMillis: 500 };
    const client = () => {
      const pool = new pg.Pool({ host: "server.test", user: "test", ...timeouts });
      pool.on("error", ignore);
      return askAll(async (n) => {
        const { rows } = await pool.query(`SELECT ${n} * 2`);
        return rows[0].product;
      });
    };
    return ordeal(() => createPgServer().listen(5432), client);
  },

  async undici() {
    const { Pool } = await import("undici");
    const client = () => {
      const pool = new Pool(ORIGIN, { headersTimeout: 1100 });
      return askAll(async (n) => {
        const { body } = await pool.request({ method: "GET", path: `/${n}` });
        return Number(await body.text());
      });
    };
    return ordeal(() => http.createServer(double).listen(80), client);
  },

  async https() {
    const options = { ca: credentials.cert, servername: "pay.test" };
    const ask = async (n) => {
      const signal = AbortSignal.timeout(500);
      const { body } = await get(`https://server.test/${n}`, { ...options, signal }, https);
      return Number(body);
    };
    return ordeal(
      () => https.createServer(credentials, double).listen(443),
      () => askAll(ask),
    );
  },

  async http2() {
    const client = () => {
      let session;
      return askAll(async (n) => {
        if (!session || session.destroyed) session = http2.connect(ORIGIN).on("error", ignore);
        const stream = session.request({ ":path": `/${n}` }).on("error", ignore);
        await promptly(once(stream, "response"));
        return Number(await text(stream));
      });
    };
    return ordeal(() => http2.createServer(double).listen(80), client);
  },
};
