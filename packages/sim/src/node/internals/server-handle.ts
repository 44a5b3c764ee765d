import type { Address } from "@anyrt/core";
import { ownerOf } from "./owner.js";
import { attempt, fillAddress } from "./status.js";
import type { StreamHandle } from "./stream-handle.js";

/** What a server listens on: a port, or the path of a Unix socket. */
export type Place = (Address & { ipv6Only: boolean; isShared: boolean }) | string;

/** Node's side of a listening socket. A subclass takes the connections. */
export abstract class ServerHandle {
  /** Node sets it. */
  declare onconnection: (status: number, client: StreamHandle) => void;
  /** Node takes a server without it for one on a Unix socket. */
  getsockname: ((out: object) => number) | undefined = undefined;

  /** Starts listening, or throws `NetError`. Gives the address, if it is not a path. */
  protected abstract start(backlog: number): Address | undefined;
  abstract close(): void;

  /** Hands a connection to the server. */
  protected accept(client: StreamHandle): void {
    this.onconnection(0, client);
  }

  /** Lets a server that outlives its host's boot, in a module's variable, listen again. */
  protected disown(): void {
    const server = ownerOf<{ _handle: unknown; _connections: number }>(this);
    if (server?._handle !== this) return;
    server._handle = null;
    server._connections = 0;
  }

  // Node calls what follows.

  listen(backlog: number): number {
    return attempt(() => {
      const address = this.start(backlog);
      if (address) this.getsockname = (out) => fillAddress(out, address);
    });
  }

  fchmod(): number {
    return 0;
  }

  ref(): void {}

  unref(): void {}
}
