import type { AsyncRuntime, Pool } from "@anyrt/core";
import type * as work from "./work.js";

/** Hashes in a pool, so that pings are answered meanwhile. A cancelled call stops its job. */
export class HashService {
  readonly #pool: Pool<typeof work>;

  constructor(pool: Pool<typeof work>) {
    this.#pool = pool;
  }

  ping(_rt: AsyncRuntime): string {
    return "pong";
  }

  hash(rt: AsyncRuntime, text: string): Promise<string> {
    return this.#pool.run(rt, "hash", text);
  }
}
