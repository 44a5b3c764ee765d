import type { AsyncRuntime } from "@anyrt/core";
import { checkRuntime } from "@anyrt/core/kit";
import { openPeer, type Peer } from "../client/peer.js";
import type { RpcOptions } from "../connection/options.js";
import { checkPlacement } from "../connection/placement.js";
import { resolveOptions } from "../connection/settings.js";
import { checkService, type Service } from "../service/service.js";
import { type BuiltInTransport, checkTransport, type Transport } from "../transport/transport.js";

/**
 * Serves `service` on one connection. It owns `transport`, and lives as a child task of `rt`. Every
 * method of the object and its classes can be called, so keep helpers `#private` or outside it.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { serve, type WebSocketLike, webSocketTransport } from "anyrt/rpc";
 *
 * export function onConnection(rt: AsyncRuntime, socket: WebSocketLike): void {
 *   serve(rt, webSocketTransport(socket), { now: (rt: AsyncRuntime) => rt.wallClock() });
 * }
 * ```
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
  checkPlacement(transport, options, "serve");
  const settings = resolveOptions(rt, options, (transport as BuiltInTransport).isStdio);
  return openPeer(rt, transport, service, settings, true).peer;
}
