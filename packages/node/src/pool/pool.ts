import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import {
  type AsyncRuntime,
  ClosedError,
  fromPromise,
  type Pool,
  type PoolOptions,
  WorkerError,
} from "@anyrt/core";
import { badArgument, BasePool, checkCount, takeTransfers, unpackThrown } from "@anyrt/core/kit";
import type { Piscina } from "piscina";
import { createNodeRuntime } from "../runtime.js";
import type { Reply, Request } from "./worker.js";

/** Options of `createPool`. `threads` defaults to one less than the cores, and at least 1. */
export interface NodePoolOptions extends PoolOptions {
  /** The most heap for each thread, in MiB. A thread that needs more dies. Default: Node's. */
  maxHeapMb?: number | undefined;
}

class NodePool<M> extends BasePool<M> {
  readonly #module: string;
  readonly #piscina: Piscina<Request, Reply>;
  #isTerminated = false;

  constructor(module: string, options: NodePoolOptions) {
    super(createNodeRuntime(), options, Math.max(1, availableParallelism() - 1));
    checkCount(options.maxHeapMb ?? 1, 1, "{ maxHeapMb: 512 }");
    // Loaded here, so that importing this package costs nothing to those who use no pool.
    const library = createRequire(import.meta.url)("piscina") as typeof import("piscina");
    this.#module = module;
    this.#piscina = new library.Piscina({
      filename: new URL("./worker.js", import.meta.url).href,
      minThreads: this.threads,
      maxThreads: this.threads,
      recordTiming: false,
      // Otherwise an idle thread is frozen, and what one job left behind runs during the next.
      atomics: "disabled",
      resourceLimits: options.maxHeapMb ? { maxOldGenerationSizeMb: options.maxHeapMb } : {},
    });
    // A thread that dies while idle has no job to fail, and is replaced like any other.
    this.#piscina.on("error", (error: Error) => {
      // That is the answer to a job that was stopped just as it ended.
      if (!error?.message?.startsWith("Unexpected message from Worker")) process.emitWarning(error);
    });
  }

  protected async execute(rt: AsyncRuntime, name: string, input: unknown[]): Promise<unknown> {
    const stop = new AbortController();
    const options = { signal: stop.signal, transferList: takeTransfers(input) as never };
    let reply: Reply;
    try {
      reply = await fromPromise(
        rt,
        this.#piscina.run({ module: this.#module, name, input }, options),
      );
    } catch (cause) {
      stop.abort();
      if (rt.isCancelled) rt.signal.throwIfAborted();
      if (this.#isTerminated) throw new ClosedError("The pool closed before the job ended");
      // Node 20 cannot send its own DataCloneError out of a thread, and sends an empty object.
      const reason = cause instanceof Error ? cause.message : "its result could not be cloned";
      throw new WorkerError(`The job "${name}" failed in its thread: ${reason}`, { cause });
    }
    if ("thrown" in reply) throw unpackThrown(reply.thrown);
    return reply.value;
  }

  protected terminate(): Promise<void> {
    this.#isTerminated = true;
    return this.#piscina.destroy();
  }
}

/**
 * Starts threads that run the exports of the module at `url`, a URL or a path. Pools share no
 * threads, and an idle one does not hold the process open.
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
