import type { Address, AsyncRuntime, Net } from "@anyrt/core";
import { serveListener, type Server } from "@anyrt/rpc";

/** The demo's service. `work` takes as long as it is told to. */
export class Service {
  #cancelled = 0;

  add(_rt: AsyncRuntime, a: number, b: number): number {
    return a + b;
  }

  async work(rt: AsyncRuntime, ms: number): Promise<void> {
    try {
      await rt.sleep(ms);
    } finally {
      if (rt.isCancelled) this.#cancelled++;
    }
  }

  /** How many handlers were cancelled. */
  cancelled(_rt: AsyncRuntime): number {
    return this.#cancelled;
  }
}

/** Serves a new `Service` at `address`. */
export async function startServer(
  rt: AsyncRuntime,
  net: Net,
  address: Address,
): Promise<Server<Address>> {
  return serveListener(rt, await net.listen(rt, address), new Service());
}
