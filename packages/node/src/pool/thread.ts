import { inspect } from "node:util";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  type TransferListItem,
  Worker,
} from "node:worker_threads";
import { unpackThrown } from "@anyrt/core/kit";
import {
  type Message,
  type Output,
  programUrl,
  type Reply,
  type Request,
  type Setup,
} from "./program.js";

/** What all the threads of a pool have in common. */
export interface ThreadOptions extends Pick<Setup, "module" | "tsx"> {
  readonly maxHeapMb: number | undefined;
}

interface Job {
  readonly request: Request;
  resolve(reply: Reply): void;
  reject(cause: unknown): void;
}

/** A worker thread that runs one job at a time, and holds the process open only while it does. */
export class Thread {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #backlog = new Int32Array(new SharedArrayBuffer(4));
  readonly #onEnd: (thread: Thread) => void;
  #job: Job | undefined;
  #wasUsed = false;
  #hasEnded = false;

  /** `onEnd` is called once, as soon as the thread has died or has been told to stop. */
  constructor({ module, tsx, maxHeapMb }: ThreadOptions, onEnd: (thread: Thread) => void) {
    this.#onEnd = onEnd;
    this.#worker = new Worker(programUrl(), {
      resourceLimits: maxHeapMb ? { maxOldGenerationSizeMb: maxHeapMb } : {},
    });
    this.#worker.on("error", (error) => this.#onError(error));
    this.#worker.on("exit", (code) => this.#end(new Error(`worker exited with code: ${code}`)));

    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    port1.on("message", (message: Message) => this.#receive(message));
    port1.on("messageerror", (error) => this.#takeJob()?.reject(error));
    const setup: Setup = { port: port2, module, tsx, backlog: this.#backlog };
    this.#worker.postMessage(setup, [port2]);
    this.#worker.unref();
    port1.unref();
  }

  /** Whether it can take a job. */
  get isIdle(): boolean {
    return this.#job === undefined;
  }

  /** Whether it has ever had a job. */
  get wasUsed(): boolean {
    return this.#wasUsed;
  }

  /** Whether `request` has yet to be answered. */
  isRunning(request: Request): boolean {
    return this.#job?.request === request;
  }

  /** Runs a job. Fails if its input or its reply cannot cross, or if the thread ends first. */
  run(request: Request, transfers: readonly object[]): Promise<Reply> {
    this.#port.postMessage(request, transfers as TransferListItem[]);
    this.#wasUsed = true;
    this.#worker.ref();
    this.#port.ref();
    return new Promise((resolve, reject) => {
      this.#job = { request, resolve, reject };
    });
  }

  /** Ends the thread, whatever it is doing. What it has logged is still written. */
  async stop(): Promise<void> {
    this.#takeJob()?.reject(new Error("The thread was stopped"));
    const exited = this.#worker.terminate();
    this.#end(undefined);
    await exited;
  }

  #receive(message: Message): void {
    if ("stream" in message) this.#write(message);
    else if ("failure" in message) this.#takeJob()?.reject(unpackThrown(message.failure));
    else this.#takeJob()?.resolve(message);
  }

  #write({ stream, bytes, cost }: Output): void {
    Atomics.sub(this.#backlog, 0, cost);
    Atomics.notify(this.#backlog, 0);
    process[stream].write(Buffer.from(bytes.buffer));
  }

  #takeJob(): Job | undefined {
    const job = this.#job;
    if (job === undefined) return undefined;
    this.#job = undefined;
    this.#worker.unref();
    this.#port.unref();
    return job;
  }

  /** The worker's events can overtake its last messages. */
  #drain(): void {
    try {
      let next = receiveMessageOnPort(this.#port);
      while (next !== undefined) {
        this.#receive(next.message as Message);
        next = receiveMessageOnPort(this.#port);
      }
    } catch (error) {
      this.#takeJob()?.reject(error);
    }
  }

  #onError(error: unknown): void {
    this.#drain();
    // A thread that dies while idle has no job to fail.
    if (this.isIdle && !this.#hasEnded) {
      process.emitWarning(error instanceof Error ? error : inspect(error));
    }
    this.#end(error);
  }

  #end(cause: unknown): void {
    this.#drain();
    this.#takeJob()?.reject(cause);
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#onEnd(this);
  }
}
