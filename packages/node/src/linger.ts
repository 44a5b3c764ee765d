// A socket that is destroyed answers further input with a reset, which throws away what the system
// has yet to deliver. So a closed stream goes on discarding input for a while.

import { Socket } from "node:net";
import type { Readable, Writable } from "node:stream";

/** How long a peer may take to read the next piece, and then to end its side. */
const LINGER_MS = 10_000;
/** The slowest delivery that is waited for. Until the wait is over the peer's writes still succeed. */
const BYTES_PER_MS = 100;

/** Whether `stream` is this process's stdout. Asking `process` would open that as a side effect. */
export function isStdout(stream: Writable): boolean {
  return (stream as { fd?: unknown }).fd === 1;
}

/** Tries to make the peer see an error, and not an end. Only plain TCP can. */
function reset(stream: Writable): void {
  try {
    if (stream instanceof Socket) stream.resetAndDestroy();
  } catch {}
}

/** Destroys ended streams once the `written` bytes are safe. Call the result on any progress. */
export function linger(readable: Readable, writable: Writable, written: number): () => void {
  let timer: NodeJS.Timeout | undefined;
  const destroy = (): void => {
    clearTimeout(timer);
    readable.destroy();
    writable.destroy();
  };
  const giveUp = (): void => {
    reset(writable);
    destroy();
  };
  const awaitPeer = (): void => {
    const ms = Math.min(Math.floor(written / BYTES_PER_MS), LINGER_MS);
    if (ms === 0 || readable.readableEnded || (readable as unknown) !== writable) return destroy();
    clearTimeout(timer);
    timer = setTimeout(destroy, ms).unref();
    readable.once("end", destroy);
  };

  if (writable.destroyed) {
    destroy();
  } else {
    writable.once("close", destroy);
    readable.resume();
    if (writable.writableFinished) awaitPeer();
    else {
      // Whoever reads our output, such as a pager, may take as long as it likes.
      if (!isStdout(writable)) timer = setTimeout(giveUp, LINGER_MS).unref();
      writable.once("finish", awaitPeer);
    }
  }
  return () => {
    if (!writable.destroyed) timer?.refresh();
  };
}
