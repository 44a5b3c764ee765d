// Node's inspector can interrupt a thread that never returns to its event loop.

import { Session } from "node:inspector";
import type { Worker } from "node:worker_threads";

const QUESTION = JSON.stringify({
  id: 1,
  method: "Runtime.evaluate",
  params: { expression: "new Error().stack" },
});

/** Calls back with the stack of what `worker` is running now, if the engine can tell. */
export function askForStack(worker: Worker, onStack: (stack: string) => void): void {
  const session = new Session();
  session.connect();
  session.on("NodeWorker.attachedToWorker", ({ params: { sessionId, workerInfo } }) => {
    // The inspector has its own numbers for threads, and the title has the real one.
    if (Number(/\d+/.exec(workerInfo.title)) !== worker.threadId) return;
    session.post("NodeWorker.sendMessageToWorker", { sessionId, message: QUESTION });
  });
  session.on("NodeWorker.receivedMessageFromWorker", ({ params }) => {
    const answer = JSON.parse(params.message) as { result?: { result?: { value?: string } } };
    onStack(answer.result?.result?.value ?? "");
    setImmediate(() => session.disconnect());
  });
  session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });
}
