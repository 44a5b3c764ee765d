import { ClosedError, wait, WaitQueue } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";
import { MessageInbox, textOf } from "./message-inbox.js";
import type { Transport } from "./transport.js";

/** Browsers do not tell a port that the other has closed, so this notification does. */
const GOODBYE = '{"jsonrpc":"2.0","method":"$/close"}';

/** A MessagePort or Worker, of the web or of Node, or a worker's global scope. */
export interface PortLike {
  /** As in the standard. */
  postMessage(message: string): void;
}

type Listener = (event: unknown) => void;
type Subscribe = (type: string, listener: Listener) => void;
interface Port extends PortLike {
  readonly on?: Subscribe;
  readonly off?: Subscribe;
  readonly addEventListener?: Subscribe;
  readonly removeEventListener?: Subscribe;
  start?(): void;
  close?(): void;
}

/** A transport over `postMessage`. Closing it closes a MessagePort, and leaves a worker running. */
export function portTransport(target: PortLike): Transport {
  const port: Port = target;
  if (typeof port?.postMessage !== "function") {
    throw badArgument("a MessagePort or Worker", port, "portTransport(worker)");
  }
  const inbox = new MessageInbox((answer) => {
    port.postMessage(answer);
    return true;
  });
  // An inbox that has overflowed has ended too, and then the peer must still be told why.
  let isOpen = true;
  const end = (): void => {
    isOpen = false;
    inbox.end();
  };
  const listeners: Record<string, Listener> = {
    message(event) {
      // Node's emitters pass the data itself.
      const text = textOf(port.on ? event : (event as { data: unknown }).data);
      if (text === GOODBYE) end();
      else inbox.push(text);
    },
    close: end,
    exit: end,
    error(event) {
      isOpen = false;
      inbox.fail(event instanceof Error ? event : new Error("The worker failed", { cause: event }));
    },
  };
  const subscribe = (method: Subscribe | undefined): void => {
    for (const [type, listener] of Object.entries(listeners)) method?.call(port, type, listener);
  };
  const posting = {
    label: "transport.send",
    queue: new WaitQueue(),
    isReady: () => true,
    take(messages: readonly string[]) {
      if (!isOpen) throw new ClosedError("The port is closed");
      for (const message of messages) port.postMessage(message);
    },
  };
  subscribe(port.on ?? port.addEventListener);
  port.start?.();

  return {
    send: (rt, messages) => wait(rt, posting, messages),
    receive: (rt, maxSize) => inbox.receive(rt, maxSize),
    close() {
      if (isOpen) port.postMessage(GOODBYE);
      isOpen = false;
      inbox.discard();
      subscribe(port.off ?? port.removeEventListener);
      // A worker's global scope has `close` too, which would end the worker.
      if (port.start) port.close?.();
    },
  };
}
