import type { EventEmitter } from "node:events";
import { type AsyncRuntime, fromPromise } from "@anyrt/core";
import { toNetError } from "./errors.js";

/** How to open something that announces its readiness with an event. */
export interface Opening<T> {
  readonly emitter: EventEmitter;
  readonly readyEvent: string;
  /** Starts opening. */
  begin(): void;
  /** Wraps it. This is called in the event, so that no later event is missed. */
  wrap(): T;
  /** Gives it up, whether it is open yet or not. */
  abandon(): void;
}

/** Opens a socket or server. After a failure or cancellation nothing stays open. */
export async function open<T>(rt: AsyncRuntime, opening: Opening<T>): Promise<T> {
  const { emitter, readyEvent } = opening;
  if (rt.isCancelled) await rt.yield();
  const opened = new Promise<T>((resolve, reject) => {
    // The listener stays, so that no error is ever an uncaught event.
    emitter.on("error", (error) => reject(toNetError(error)));
    emitter.once(readyEvent, () => resolve(opening.wrap()));
    opening.begin();
  });
  try {
    return await fromPromise(rt, opened);
  } catch (error) {
    opening.abandon();
    throw error;
  }
}
