import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import {
  type AsyncRuntime,
  ClosedError,
  fromPromise,
  type Pool,
  type PoolOptions,
  WorkerError,
} from "@anyrt/core";
import {
  badArgument,
  BasePool,
  checkCount,
  checkOptions,
  detached,
  takeTransfers,
  unpackThrown,
} from "@anyrt/core/kit";
import { createNodeRuntime, nodeDriver } from "../runtime.js";
import { warnIfHeapLimitIsVoid } from "./heap-limit.js";
import type { Reply } from "./program.js";
import { Thread, type ThreadOptions } from "./thread.js";
import { findTsx } from "./tsx.js";

/** Options of `createPool`. `threads` defaults to one less than the cores, and at least 1. */
export interface NodePoolOptions extends PoolOptions {
  /** The most heap for each thread, in MiB. A thread that needs more dies. Default: Node's. */
  maxHeapMb?: number | undefined;
}

class NodePool<M> extends BasePool<M> {
  readonly #threadOptions: ThreadOptions;
  readonly #live = new Set<Thread>();
  #isTerminated = false;

  constructor(module: string, options: NodePoolOptions) {
    super(createNodeRuntime(), options, Math.max(1, availableParallelism() - 1));
    checkOptions(options, { maxHeapMb: "value" }, "{ maxHeapMb: 512 }");
    const { maxHeapMb } = options;
    checkCount(maxHeapMb ?? 1, 1, "{ maxHeapMb: 512 }");
    if (maxHeapMb) warnIfHeapLimitIsVoid(maxHeapMb);
    this.#threadOptions = { module, maxHeapMb, tsx: findTsx(module) };
    while (this.#live.size < this.threads) this.#startThread();
  }

  protected async execute(rt: AsyncRuntime, name: string, input: unknown[]): Promise<unknown> {
    const request = { name, input };
    let thread: Thread | undefined;
    let reply: Reply;
    try {
      thread = this.#idleThread();
      reply = await fromPromise(rt, thread.run(request, takeTransfers(input)));
    } catch (cause) {
      // A thread that has answered meanwhile may already run another caller's job.
      if (thread?.isRunning(request)) void thread.stop();
      if (rt.isCancelled) rt.signal.throwIfAborted();
      if (this.#isTerminated) throw new ClosedError("The pool closed before the job ended");
      const reason = (cause as Partial<Error> | null)?.message ?? inspect(cause);
      throw new WorkerError(`The job "${name}" failed in its thread: ${reason}`, { cause });
    }
    if ("thrown" in reply) throw unpackThrown(reply.thrown);
    return reply.value;
  }

  protected async terminate(): Promise<void> {
    this.#isTerminated = true;
    await Promise.all([...this.#live].map((thread) => thread.stop()));
  }

  #idleThread(): Thread {
    for (const thread of this.#live) if (thread.isIdle) return thread;
    return this.#startThread();
  }

  #startThread(): Thread {
    // A thread retains the async context in which it starts, and outlives any request.
    return detached(nodeDriver.contexts, () => {
      const thread = new Thread(this.#threadOptions, (ended) => this.#replace(ended));
      this.#live.add(thread);
      return thread;
    });
  }

  #replace(thread: Thread): void {
    this.#live.delete(thread);
    // One that died unused is replaced when a job needs it, or a failing start would repeat for ever.
    if (thread.wasUsed && !this.#isTerminated) this.#startThread();
  }
}

/**
 * Starts threads that run the exports of the module at `url`, a URL or a path. Pools share no
 * threads, and an idle one does not hold the process open.
 *
 * @example
 * ```ts
 * import { createNodeRuntime, createPool } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * // Usually a file: new URL("./work.js", import.meta.url)
 * const work = new URL("data:text/javascript,export const square = (n) => n * n");
 * await using pool = createPool<{ square(n: number): number }>(work, { threads: 1 });
 * console.log(await pool.run(rt, "square", 7)); // prints 49
 * ```
 */
export function createPool<M = Record<string, (...input: unknown[]) => unknown>>(
  url: URL | string,
  options: NodePoolOptions = {},
): Pool<M> {
  if (!(url instanceof URL) && (typeof url !== "string" || url === "")) {
    throw badArgument("a module's URL", url, 'createPool(new URL("./work.js", import.meta.url))');
  }
  const isPath = typeof url === "string" && !/^(file|data):/.test(url);
  return new NodePool<M>((isPath ? pathToFileURL(url) : url).toString(), options);
}
