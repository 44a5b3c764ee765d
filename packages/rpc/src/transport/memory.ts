import { type AsyncRuntime, iterate, mpsc, type Receiver, type Sender } from "@anyrt/core";
import { dispose } from "@anyrt/core/kit";
import { messageTooLarge } from "../wire/errors.js";
import { isLarger } from "../wire/utf8.js";
import type { Transport } from "./transport.js";

/** How many sends may be unread before the next one waits. */
const CAPACITY = 16;

function memoryEnd(tx: Sender<readonly string[]>, rx: Receiver<readonly string[]>): Transport {
  return {
    send: (rt, messages) => tx.send(rt, messages),
    async receive(rt: AsyncRuntime, maxSize) {
      const { value: messages } = (await iterate(rt, rx.source).next()) as { value?: string[] };
      if (messages?.some((message) => isLarger(message, maxSize))) throw messageTooLarge(maxSize);
      return messages;
    },
    close() {
      tx.close();
      rx[dispose]();
    },
  };
}

/** Two transports joined in memory, with no latency. Messages still cross as JSON text. */
export function memoryPair(): [Transport, Transport] {
  const [toSecond, fromFirst] = mpsc<readonly string[]>(CAPACITY);
  const [toFirst, fromSecond] = mpsc<readonly string[]>(CAPACITY);
  return [memoryEnd(toSecond, fromSecond), memoryEnd(toFirst, fromFirst)];
}
