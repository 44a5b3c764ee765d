// The work that is measured: an express service starts, and a client makes five requests of it.

import { once } from "node:events";
import { Agent, type IncomingMessage, request, type Server } from "node:http";
import { text } from "node:stream/consumers";
import express from "express";
import { check } from "../program.js";

const REQUESTS = 5;
const headers = { "content-type": "application/json" };

/** Starts the service, on a free port if `port` is 0. */
export async function startService(port: number, host: string): Promise<Server> {
  const app = express().use(express.json());
  app.post("/charge", ({ body }, response) => {
    response.json({ charged: (body as { amount: number }).amount });
  });
  const server = app.listen(port, host);
  await once(server, "listening");
  return server;
}

async function chargeAll(post: (body: string) => Promise<string>): Promise<void> {
  for (let amount = 1; amount <= REQUESTS; amount++) {
    const answer = await post(JSON.stringify({ amount }));
    check(answer === JSON.stringify({ charged: amount }), `The service answered ${answer}`);
  }
}

/** Ways to make the requests, each over a connection that is kept alive. */
export const CLIENTS = {
  async http(url: string): Promise<void> {
    const agent = new Agent({ keepAlive: true });
    await chargeAll(async (body) => {
      const sent = request(url, { method: "POST", headers, agent }).end(body);
      const [response] = (await once(sent, "response")) as [IncomingMessage];
      return text(response);
    });
    agent.destroy();
  },

  fetch(url: string): Promise<void> {
    return chargeAll(async (body) => {
      const response = await fetch(url, { method: "POST", headers, body });
      return response.text();
    });
  },
};
