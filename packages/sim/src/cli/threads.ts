// The process in which the threads run. It is not the one that reports, because V8 ends a whole
// process when one of its threads makes an array or a table too large.

import type { Message, Order, ThreadMessage } from "./messages.js";
import { WatchedThread } from "./watched-thread.js";

const LOOK_PERIOD = 20;
/** A longer gap between looks means that the process was suspended, and its threads with it. */
const LONGEST_GAP = 500;

function send(message: Message): void {
  // An error means that the parent has gone, which "disconnect" deals with.
  process.send!(message, undefined, undefined, () => {});
}

function start(order: Order): void {
  const length = order.command.workers;
  const threads = Array.from({ length }, (_, index) => new WatchedThread(order, index));
  let lastLook = performance.now();

  function look(): void {
    const now = performance.now();
    const elapsed = Math.min(LONGEST_GAP, now - lastLook);
    lastLook = now;
    send({ type: "activity", threads: threads.map((thread) => thread.look(elapsed)) });
  }

  function passOn(message: Message): void {
    look();
    // This process may be ended as soon as it has spoken, and what was printed must be out by then.
    process.stdout.write("", () => process.stderr.write("", () => send(message)));
  }

  for (const [index, { worker }] of threads.entries()) {
    let hasFinished = false;
    const died = (reason: string, isOutOfMemory = false): void => {
      if (!hasFinished) passOn({ type: "died", index, reason, isOutOfMemory });
      hasFinished = true;
    };
    worker.on("message", (message: ThreadMessage) => {
      hasFinished ||= message.type !== "started";
      passOn(message);
    });
    worker.on("error", (error: unknown) => {
      const { message = String(error), code } = Object(error) as Partial<NodeJS.ErrnoException>;
      died(message, code === "ERR_WORKER_OUT_OF_MEMORY");
    });
    worker.on("exit", (code) => died(`The module ended its thread with code ${code}`));
  }
  setInterval(look, LOOK_PERIOD);
  process.on("message", () => passOn({ type: "interrupted" }));
}

// A terminal signals every process of a command, and it is the parent that must answer.
process.on("SIGINT", () => {});
process.on("SIGTERM", () => {});
process.on("disconnect", () => process.exit());
process.once("message", start);
