import { type AsyncRuntime, taskLocal } from "@anyrt/core";
import { checkOptions, checkRuntime, processWide } from "@anyrt/core/kit";
import { Connection } from "../connection/connection.js";
import type { RpcOptions } from "../connection/options.js";
import { checkPlacement } from "../connection/placement.js";
import { resolveOptions, type Settings } from "../connection/settings.js";
import { checkService } from "../service/service.js";
import { type BuiltInTransport, checkTransport, type Transport } from "../transport/transport.js";
import type { Codec } from "../wire/codec.js";
import { traceContext } from "../wire/trace-context.js";
import type { Encoding } from "./arrives.js";
import { Client } from "./client.js";

/** Options of `createClient`. */
export interface ClientOptions extends RpcOptions {
  /** A service for the other end to call, over the same connection. */
  service?: object | undefined;
}

/** One end of one connection. It serves its own service, and calls `S` at the other end. */
export class Peer<S, E extends Encoding = "json"> extends Client<S, E> {
  readonly #connection: Connection;

  /** @internal */
  constructor(owner: AsyncRuntime, connection: Connection, settings: Settings) {
    super(owner, connection, settings);
    this.#connection = connection;
  }

  /**
   * Refuses new requests with `Busy`, waits until the handlers have answered, and closes. Cancelling,
   * as by a timeout around it, closes at once.
   */
  shutdown(rt: AsyncRuntime): Promise<void> {
    checkRuntime(rt, "server.shutdown(rt)");
    return this.#connection.shutdown(rt);
  }
}

const handlingPeer = /* @__PURE__ */ processWide("rpc.peer", () => taskLocal<Peer<unknown>>());

/** Starts one end of a connection, for checked arguments. */
export function openPeer(
  rt: AsyncRuntime,
  transport: Transport,
  service: object,
  settings: Settings,
  isServer: boolean,
): { peer: Peer<unknown>; connection: Connection } {
  const prepare = (rt: AsyncRuntime): void => {
    handlingPeer.set(rt, peer);
    // A handler belongs to its caller's trace, not to that of whoever opened the connection.
    traceContext.set(rt, undefined);
  };
  const connection = new Connection(rt, transport, settings, { service, isServer, prepare });
  const peer = new Peer<unknown>(rt, connection, settings);
  return { peer, connection };
}

/** In a handler: the end of the connection that the request came in on, for calling back. */
export function currentPeer<S = unknown, E extends Encoding = "json">(
  rt: AsyncRuntime,
): Peer<S, E> {
  const peer = handlingPeer.get(rt);
  if (peer) return peer as unknown as Peer<S, E>;
  throw new Error("currentPeer needs the rt of a handler whose request came over a connection");
}

/** With a codec, results keep the types that the service declares. */
export function createClient<S = unknown>(
  rt: AsyncRuntime,
  transport: Transport,
  options: ClientOptions & { codec: Codec },
): Peer<S, "codec">;
/**
 * A client of the service `S`. It owns `transport`, and lives as a child task of `rt`.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 * import { createClient, memoryPair, serve } from "anyrt/rpc";
 *
 * const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };
 *
 * await using rt = createNodeRuntime();
 * const [near, far] = memoryPair();
 * serve(rt, far, service);
 * const client = createClient<typeof service>(rt, near);
 * console.log(await client.api.add(rt, 1, 2));
 * ```
 */
export function createClient<S = unknown>(
  rt: AsyncRuntime,
  transport: Transport,
  options?: ClientOptions,
): Peer<S>;
export function createClient(
  rt: AsyncRuntime,
  transport: BuiltInTransport,
  options: ClientOptions = {},
): Peer<unknown, Encoding> {
  const usage = "createClient(rt, transport)";
  checkOptions(options, { service: "value" }, "createClient(rt, transport, { service })");
  const { service = {} } = options;
  checkRuntime(rt, usage);
  checkTransport(transport, usage);
  checkService(service, "createClient(rt, transport, { service })");
  checkPlacement(transport, options, "createClient");
  const settings = resolveOptions(rt, options, transport.isStdio);
  return openPeer(rt, transport, service, settings, false).peer;
}
