// Node allocates a buffer for each read, and queues a tick after it. That is about a tenth of a
// small message's round trip. With `onread`, every socket reads into one buffer instead.

import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import { markAsUntransferable } from "node:worker_threads";

/** As much as Node reads at once. */
const READ_BYTES = 64 * 1024;

/** Other engines imitate `node:net` over sockets of their own. */
const isNode = !("bun" in process.versions || "deno" in process.versions);

let memory: ArrayBuffer | undefined;

function allocate(): ArrayBuffer {
  const buffer = new ArrayBuffer(READ_BYTES);
  // Node keeps its address, so a borrower must not be able to give it away.
  markAsUntransferable(buffer);
  return buffer;
}

/** What Node keeps its native socket in. This is not documented, so it is checked before use. */
interface WithHandle {
  _handle?: { useUserBuffer?: unknown } | null;
}

/** A half-open socket that calls `onBytes` in place of emitting "data". */
export class LendingSocket extends Socket {
  /** The bytes are overwritten by the next read of any such socket. */
  onBytes: ((bytes: Uint8Array) => void) | undefined = undefined;

  constructor(options?: object) {
    const shared = memory ?? allocate();
    memory = shared;
    const onread: OnReadOpts = {
      buffer: new Uint8Array(shared),
      callback: (length) => {
        this.onBytes?.(new Uint8Array(shared, 0, length));
        return true;
      },
    };
    super({ ...options, allowHalfOpen: true, onread } as SocketConstructorOpts);
  }
}

/** A half-open socket that is yet to connect. */
export function createSocket(): Socket {
  return isNode ? new LendingSocket() : new Socket({ allowHalfOpen: true });
}

/**
 * The socket to use from now on for one that was accepted paused. A server has no `onread` option,
 * so this moves the native socket over.
 */
export function adoptSocket(accepted: Socket & WithHandle): Socket {
  const handle = accepted._handle;
  if (!isNode || typeof handle?.useUserBuffer !== "function") return accepted;
  accepted._handle = null;
  // The server counts the connection for as long as `accepted` lives, and a cluster waits on that.
  return new LendingSocket({ handle, pauseOnCreate: true }).once("close", () => accepted.destroy());
}
