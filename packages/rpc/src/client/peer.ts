import { type AsyncRuntime, taskLocal } from "@anyrt/core";
import { checkOptions, checkRuntime, processWide } from "@anyrt/core/kit";
import { Client } from "./client.js";
import { Connection } from "../connection/connection.js";
import { resolveOptions, type RpcOptions, type Settings } from "../connection/options.js";
import { checkService, type Service } from "../service/service.js";
import { traceContext } from "../wire/trace-context.js";
import { checkTransport, type Transport } from "../transport/transport.js";

/** Options of `createClient`. */
export interface ClientOptions extends RpcOptions {
  /** A service for the other end to call, over the same connection. */
  service?: object | undefined;
}

/** One end of one connection. It serves its own service, and calls `S` at the other end. */
export class Peer<S> extends Client<S> {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection, settings: Settings) {
    super(connection, settings);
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
export function openPeer<S>(
  rt: AsyncRuntime,
  transport: Transport,
  service: object,
  settings: Settings,
): { peer: Peer<S>; connection: Connection } {
  const connection = new Connection(rt, transport, service, settings, (rt) => {
    handlingPeer.set(rt, peer);
    // A handler belongs to its caller's trace, not to that of whoever opened the connection.
    traceContext.set(rt, undefined);
  });
  const peer = new Peer<S>(connection, settings);
  return { peer, connection };
}

/** In a handler: the end of the connection that the request came in on, for calling back. */
export function currentPeer<S = unknown>(rt: AsyncRuntime): Peer<S> {
  const peer = handlingPeer.get(rt);
  if (peer) return peer as Peer<S>;
  throw new Error("currentPeer needs the rt of a handler whose request came over a connection");
}

/** A client of the service `S`. It owns `transport`, and lives as a child task of `rt`. */
export function createClient<S = unknown>(
  rt: AsyncRuntime,
  transport: Transport,
  options: ClientOptions = {},
): Peer<S> {
  const usage = "createClient(rt, transport)";
  checkOptions(options, { service: "value" }, "createClient(rt, transport, { service })");
  const { service = {} } = options;
  checkRuntime(rt, usage);
  checkTransport(transport, usage);
  checkService(service, "createClient(rt, transport, { service })");
  return openPeer<S>(rt, transport, service, resolveOptions(options)).peer;
}

/**
 * Serves `service` on one connection. It owns `transport`, and lives as a child task of `rt`. Every
 * method of the object and its classes can be called, so keep helpers `#private` or outside it.
 */
export function serve<S extends Service<S>>(
  rt: AsyncRuntime,
  transport: Transport,
  service: S,
  options?: RpcOptions,
): Peer<unknown> {
  const usage = "serve(rt, transport, service)";
  checkRuntime(rt, usage);
  checkTransport(transport, usage);
  checkService(service, usage);
  return openPeer(rt, transport, service, resolveOptions(options)).peer;
}
