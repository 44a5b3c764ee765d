import { Worker } from "node:worker_threads";
import { randomSeed } from "../platform/platform.js";
import type { Trace } from "../trace/trace.js";
import type { Command } from "./arguments.js";
import type { Assignment, FailureReport, Message } from "./worker.js";

/** How a sweep ended. */
export type Verdict =
  | { readonly status: "passed"; readonly exhausted: boolean }
  | { readonly status: "failed"; readonly failure: FailureReport; readonly trace: Trace }
  | { readonly status: "interrupted" };

/** One search, spread over threads. */
export class Sweep {
  /** What the threads resolved the options to, once one has loaded the module. */
  plan: Extract<Message, { type: "started" }> | undefined = undefined;
  /** Rejects if the module or the options are at fault. */
  readonly verdict: Promise<Verdict>;
  private readonly progress: Float64Array;
  private readonly workers: Worker[] = [];

  constructor(command: Command, interruption: AbortSignal) {
    this.progress = new Float64Array(new SharedArrayBuffer(8 * command.workers));
    const fallbackSeed = randomSeed();
    this.verdict = new Promise<Verdict>((resolve, reject) => {
      interruption.addEventListener("abort", () => resolve({ status: "interrupted" }));
      const passes = Array.from({ length: command.workers }, (_, index) =>
        this.startWorker({ command, index, fallbackSeed, progress: this.progress }, resolve),
      );
      Promise.all(passes).then(
        (exhausted) => resolve({ status: "passed", exhausted: exhausted.every(Boolean) }),
        reject,
      );
    }).finally(() => Promise.all(this.workers.map((worker) => worker.terminate())));
  }

  /** How many runs all threads have made so far. */
  get runs(): number {
    return this.progress.reduce((sum, count) => sum + count, 0);
  }

  /** Resolves, with whether its share is exhausted, if the thread finds no failure. */
  private startWorker(
    workerData: Assignment,
    onFailure: (verdict: Verdict) => void,
  ): Promise<boolean> {
    const worker = new Worker(new URL("./worker.js", import.meta.url), {
      workerData,
      stdout: true,
    });
    // What the body prints must not get into the JSON.
    worker.stdout.on("data", (text: Uint8Array) => {
      (workerData.command.json ? process.stderr : process.stdout).write(text);
    });
    this.workers.push(worker);
    return new Promise((resolve, reject) => {
      worker.on("message", (message: Message) => {
        if (message.type === "started") this.plan = message;
        else if (message.type === "passed") resolve(message.result.exhausted);
        else onFailure({ status: "failed", ...message });
      });
      worker.on("error", reject);
      worker.on("exit", (code) =>
        reject(new Error(`The module ended its thread with code ${code}`)),
      );
    });
  }
}
