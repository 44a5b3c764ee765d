// Library code: it knows AsyncRuntime and Net, and nothing of where it runs.

import { type Address, type AsyncRuntime, type Net, retry, TimeoutError } from "@anyrt/core";
import { type Client, createClient, streamTransport } from "@anyrt/rpc";
import type { Service } from "./server.js";

/** Connects to the demo's server. */
export async function connect(
  rt: AsyncRuntime,
  net: Net,
  address: Address,
): Promise<Client<Service>> {
  return createClient<Service>(rt, streamTransport(await net.connect(rt, address)));
}

/** Asks for work that takes `duration()` ms, with a timeout and retries. Gives how many timed out. */
export async function work(
  rt: AsyncRuntime,
  client: Client<Service>,
  timeout: number,
  duration: (attempt: number) => number,
): Promise<number> {
  const attemptWork = async (rt: AsyncRuntime, attempt: number): Promise<number> => {
    await rt.timeout(timeout, (rt) => client.api.work(rt, duration(attempt)));
    return attempt - 1;
  };
  return retry(rt, attemptWork, {
    attempts: Infinity,
    initialDelay: timeout / 10,
    retryIf: (error) => error instanceof TimeoutError,
  });
}
