import {
  type AsyncRuntime,
  type ByteStream,
  iterate,
  type JoinHandle,
  type Listener,
} from "@anyrt/core";
import { asyncDispose, badArgument, checkLimit, checkOptions, checkRuntime } from "@anyrt/core/kit";
import { openPeer, type Peer } from "../client/peer.js";
import { FLUSH_MS } from "../connection/connection.js";
import type { RpcOptions } from "../connection/options.js";
import { resolveOptions, type Settings } from "../connection/settings.js";
import { checkService, type Service } from "../service/service.js";
import { framingOf, type StreamOptions, streamTransport } from "../transport/stream.js";
import type { BuiltInTransport, Transport } from "../transport/transport.js";
import { limitReached } from "../wire/errors.js";
import { busy, encodeError } from "../wire/messages.js";

const USAGE = "serveListener(rt, await net.listen(rt, address), service)";

/** Options of `serveListener`. */
export interface ListenerOptions extends RpcOptions, StreamOptions {
  /** The most connections at once. A further one gets `Busy` and is closed. Default: 1,024. */
  maxConnections?: number | undefined;
}

/** Serves every connection that a listener accepts. */
export class Server<A> implements AsyncDisposable {
  readonly #listener: Listener<A>;
  readonly #peers = new Set<Peer<unknown>>();
  readonly #accepting: JoinHandle<void>;
  #isStopping = false;

  /** @internal */
  constructor(rt: AsyncRuntime, listener: Listener<A>, service: object, options: ListenerOptions) {
    checkOptions(options, { maxConnections: "value" }, "{ maxConnections: 1024 }");
    const { maxConnections = 1024 } = options;
    checkLimit(maxConnections, "{ maxConnections: 1024 }");
    framingOf(options);
    const settings = resolveOptions(rt, options);
    this.#listener = listener;

    const admit = (rt: AsyncRuntime, stream: ByteStream): void => {
      const transport = streamTransport(stream, options);
      if (this.#isStopping) transport.close();
      else if (this.#peers.size < maxConnections) this.#serve(rt, transport, service, settings);
      else rt.spawn((rt) => turnAway(rt, transport, maxConnections, settings));
    };
    this.#accepting = rt.spawn(
      async (rt) => {
        try {
          for await (const stream of iterate(rt, listener.source)) admit(rt, stream);
        } finally {
          listener.close();
        }
      },
      { name: "rpc listener" },
    );
  }

  /** Where it listens. */
  get address(): A {
    return this.#listener.address;
  }

  /** How many connections are open. */
  get connectionCount(): number {
    return this.#peers.size;
  }

  /**
   * Stops accepting, refuses new requests, and closes each connection once its handlers have
   * answered. Cancelling, as by a timeout around it, closes at once.
   */
  async shutdown(rt: AsyncRuntime): Promise<void> {
    checkRuntime(rt, "server.shutdown(rt)");
    await Promise.all(this.#stop().map((peer) => peer.shutdown(rt)));
  }

  /** Closes the listener and every connection now, which cancels the handlers. It cannot be cancelled. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.#stop().map((peer) => peer.close()), this.#accepting]);
  }

  /** Same as `close`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #stop(): Array<Peer<unknown>> {
    this.#isStopping = true;
    this.#listener.close();
    return [...this.#peers];
  }

  #serve(rt: AsyncRuntime, transport: Transport, service: object, settings: Settings): void {
    const { peer, connection } = openPeer(rt, transport, service, settings, true);
    this.#peers.add(peer);
    connection.onEnd = this.#peers.delete.bind(this.#peers, peer);
  }
}

async function turnAway(
  rt: AsyncRuntime,
  transport: BuiltInTransport,
  limit: number,
  { dialect, followsOldRules }: Settings,
): Promise<void> {
  const refusal = busy(limitReached(limit, "connection", "maxConnections"));
  transport.attach?.({ protocol: dialect.protocol, meta: false });
  try {
    await transport.send(rt, [encodeError(null, refusal)]);
    // Closing on a peer that is still sending resets it, which can destroy the refusal.
    if (!followsOldRules) await rt.timeout(FLUSH_MS, (rt) => transport.outwait?.(rt));
  } catch {
    // The peer has already gone, or has had its time to read.
  }
  transport.close();
}

/**
 * Serves `service` on every connection of `listener`, which it owns, in a child task of `rt`.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { createNodeRuntime, nodeNet } from "anyrt/node";
 * import { serveListener } from "anyrt/rpc";
 *
 * const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };
 *
 * await using rt = createNodeRuntime();
 * const listener = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 });
 * await using server = serveListener(rt, listener, service);
 * console.log(`Listening on port ${server.address.port}`);
 * ```
 */
export function serveListener<A, S extends Service<S>>(
  rt: AsyncRuntime,
  listener: Listener<A>,
  service: S,
  options: ListenerOptions = {},
): Server<A> {
  checkRuntime(rt, USAGE);
  if (typeof listener?.accept !== "function") throw badArgument("a Listener", listener, USAGE);
  checkService(service, USAGE);
  return new Server(rt, listener, service, options);
}
