import type { AsyncRuntime, Backoff } from "@anyrt/core";
import {
  badArgument,
  checkFunction,
  checkOptions,
  checkRuntime,
  type OptionKinds,
} from "@anyrt/core/kit";
import type { RpcOptions } from "../connection/options.js";
import { resolveOptions } from "../connection/settings.js";
import type { Transport } from "../transport/transport.js";
import type { Codec } from "../wire/codec.js";
import type { MethodName } from "./api.js";
import type { Encoding } from "./arrives.js";
import { Balancer, USAGE } from "./balancer.js";
import { Client } from "./client.js";
import type { ClientOptions } from "./peer.js";

/** Opens a new transport to one endpoint. */
export type Connector = (rt: AsyncRuntime) => Transport | PromiseLike<Transport>;

/** Options of `connectClient`. */
export interface ConnectOptions<S> extends ClientOptions {
  /** The pauses between attempts to connect, and between retries. Default: from 50 ms up to 5 s. */
  backoff?: Backoff | undefined;
  /** How long one attempt to connect may take, in ms. Default: 10,000. */
  connectTimeout?: number | undefined;
  /** The methods that are safe to run twice. Only these are ever retried. */
  idempotent?: ReadonlyArray<unknown extends S ? string : MethodName<S>> | undefined;
  /** The most attempts at an idempotent call, the first included. Default: 5. */
  attempts?: number | undefined;
  /** Also retries an idempotent call that has had no answer for this many ms. Default: never. */
  attemptTimeout?: number | undefined;
  /** Hears why each attempt to connect failed, and each connection ended, with the endpoint's index. */
  onConnectionError?: ((error: unknown, endpoint: number) => void) | undefined;
}

const OPTIONS: OptionKinds<Omit<ConnectOptions<unknown>, keyof RpcOptions>> = {
  service: "value",
  backoff: "value",
  connectTimeout: "value",
  idempotent: "value",
  attempts: "value",
  attemptTimeout: "value",
  onConnectionError: "value",
};

/** With a codec, results keep the types that the service declares. */
export function connectClient<S = unknown>(
  rt: AsyncRuntime,
  endpoints: Connector | readonly Connector[],
  options: ConnectOptions<S> & { codec: Codec },
): Client<S, "codec">;
/**
 * A client that connects by itself, and again when a connection is lost or goes silent, in child
 * tasks of `rt`. With several endpoints, calls go round those that are up. While none is, calls wait,
 * until their deadline.
 *
 * @example
 * ```ts
 * import { createNodeRuntime, nodeNet } from "anyrt/node";
 * import { connectClient, streamTransport } from "anyrt/rpc";
 *
 * await using rt = createNodeRuntime();
 * const listener = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 });
 * await using client = connectClient(
 *   rt,
 *   async (rt) => streamTransport(await nodeNet.connect(rt, listener.address)),
 *   { idempotent: ["get"], heartbeat: { every: 15_000, timeout: 5000 } },
 * );
 * listener.close();
 * ```
 */
export function connectClient<S = unknown>(
  rt: AsyncRuntime,
  endpoints: Connector | readonly Connector[],
  options?: ConnectOptions<S>,
): Client<S>;
export function connectClient(
  rt: AsyncRuntime,
  endpoints: Connector | readonly Connector[],
  options: ConnectOptions<unknown> = {},
): Client<unknown, Encoding> {
  checkRuntime(rt, USAGE);
  const connectors = [endpoints].flat();
  if (connectors.length === 0) throw badArgument("at least one endpoint", endpoints, USAGE);
  for (const connect of connectors) checkFunction(connect, USAGE);
  checkOptions(options, OPTIONS, "connectClient(rt, connect, { attempts: 5 })");
  checkOptions(options.backoff, {}, "{ backoff: { initialDelay: 50 } }");
  const settings = resolveOptions(rt, options);
  return new Client(rt, new Balancer(rt, connectors, options, settings), settings);
}
