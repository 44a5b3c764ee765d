import "../fence.js";
import { setTimeout as sleep } from "node:timers/promises";

/** How many requests a client makes, a second apart, so that each fault falls among them. */
export const ROUNDS = 6;

/** What a client that gets every answer returns. */
export const ANSWERS = Array.from({ length: ROUNDS }, (_, round) => round * 2);

/** Asks for the double of each round's number, again after each failure, and counts the failures. */
export async function askAll(ask) {
  const answers = [];
  let failures = 0;
  while (answers.length < ROUNDS) {
    try {
      answers.push(await ask(answers.length));
    } catch {
      failures++;
    }
    await sleep(1000);
  }
  return { answers, failures };
}

/** Rejects if `promise` takes over half a second. */
export function promptly(promise) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("No answer")), 500);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A body in which `client` talks to `serve` through a partition, and then a crash and a restart. */
export function ordeal(serve, client) {
  return async (rt, sim) => {
    const server = sim.host("server.test", serve);
    await rt.sleep(100);
    const user = sim.host("client.test", client);
    await rt.sleep(1500);
    sim.partition(server, user);
    await rt.sleep(2000);
    sim.repair();
    await rt.sleep(2000);
    server.crash();
    await rt.sleep(2000);
    server.restart();
    return user.join(rt);
  };
}
