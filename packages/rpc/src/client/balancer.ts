import {
  type AsyncRuntime,
  type Backoff,
  type JoinHandle,
  TimeoutError,
  wait,
  WaitQueue,
} from "@anyrt/core";
import {
  backoff,
  badArgument,
  checkFunction,
  checkLimit,
  checkOptions,
  checkRuntime,
  type OptionKinds,
  TracedRejection,
} from "@anyrt/core/kit";
import type { Answers, Outgoing } from "../connection/calls.js";
import type { Connection } from "../connection/connection.js";
import { DisconnectedError, ErrorCode, RpcError } from "../wire/errors.js";
import { resolveOptions, type RpcOptions, type Settings } from "../connection/options.js";
import { type ClientOptions, openPeer } from "./peer.js";
import { checkTransport, type Transport } from "../transport/transport.js";
import type { MethodName } from "./api.js";
import { type Channel, Client } from "./client.js";

const USAGE = "connectClient(rt, async (rt) => streamTransport(await net.connect(rt, address)))";
/** A connection that has lasted this long, or answered a call, starts the backoff afresh. */
const STABLE_MS = 10_000;
const OUTAGE_CODES = new Set<unknown>(["ECONNREFUSED", "ECONNRESET", "ETIMEDOUT", "EHOSTUNREACH"]);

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

/** Whether `error` is what an outage looks like. A mistake would look like one for ever. */
function isOutage(error: unknown): boolean {
  const { code } = Object(error) as { code?: unknown };
  return (
    error instanceof TimeoutError || error instanceof DisconnectedError || OUTAGE_CODES.has(code)
  );
}

/** Keeps a connection to each endpoint, and deals requests to those that are up, in turn. */
class Balancer implements Channel {
  private readonly connections: Array<Connection | undefined>;
  private readonly keepers: Array<JoinHandle<void>>;
  private readonly waiting = new WaitQueue();
  private readonly idempotent: ReadonlySet<string>;
  private readonly pauseAfter: ReturnType<typeof backoff>;
  private readonly limits: { connectTimeout: number; attempts: number; attemptTimeout: number };
  private cursor = 0;
  isClosed = false;

  constructor(
    rt: AsyncRuntime,
    connectors: readonly Connector[],
    private readonly options: ConnectOptions<unknown>,
    private readonly settings: Settings,
  ) {
    const {
      connectTimeout = 10_000,
      attempts = 5,
      attemptTimeout = Infinity,
      idempotent = [],
    } = options;
    this.limits = { connectTimeout, attempts, attemptTimeout };
    for (const [name, value] of Object.entries(this.limits)) checkLimit(value, `{ ${name}: 100 }`);
    if (!Array.isArray(idempotent))
      throw badArgument("an array of names", idempotent, '{ idempotent: ["get"] }');
    if (options.onConnectionError !== undefined)
      checkFunction(options.onConnectionError, "{ onConnectionError: (error) => log(error) }");
    this.idempotent = new Set(idempotent);
    this.pauseAfter = backoff({ initialDelay: 50, maxDelay: 5000, ...options.backoff });
    this.connections = connectors.map(() => undefined);
    this.keepers = connectors.map((connect, index) =>
      rt.spawn((rt) => this.keepConnected(rt, connect, index), { name: `rpc endpoint ${index}` }),
    );
  }

  async exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T> {
    const { attempts, attemptTimeout } = this.limits;
    const mayRetry = requests.every(({ method }) => this.idempotent.has(method));
    for (let attempt = 1; ; attempt++) {
      const connection = await this.pick(rt);
      const send = (rt: AsyncRuntime): Promise<T> =>
        connection.exchange(rt, requests, isBatch, conclude);
      const isLast = !mayRetry || attempt >= attempts;
      const isCutShort = !isLast && rt.now() + attemptTimeout < rt.deadline;
      try {
        return await (isCutShort ? rt.timeout(attemptTimeout, send) : send(rt));
      } catch (error) {
        const isTransient =
          error instanceof DisconnectedError ||
          (error instanceof RpcError && error.code === ErrorCode.Busy) ||
          (error instanceof TimeoutError && isCutShort);
        if (isLast || !isTransient || this.isClosed) throw error;
        const resumeAt = rt.now() + this.pauseAfter(rt, attempt);
        if (resumeAt >= rt.deadline) throw error;
        await rt.sleepUntil(resumeAt);
      }
    }
  }

  async closed(rt: AsyncRuntime): Promise<void> {
    for (const keeper of this.keepers) await keeper.join(rt);
  }

  async close(): Promise<void> {
    this.stop();
    for (const keeper of this.keepers) keeper.abort();
    await Promise.all(this.keepers);
  }

  private stop(): void {
    this.isClosed = true;
    this.waiting.wake();
  }

  private pick(rt: AsyncRuntime): Promise<Connection> {
    const { connections } = this;
    const isUp = (connection: Connection | undefined): boolean => connection?.isClosed === false;
    return wait(rt, {
      label: "rpc.waitForConnection",
      queue: this.waiting,
      isReady: () => this.isClosed || connections.some(isUp),
      take: () => {
        if (this.isClosed)
          return new TracedRejection(new DisconnectedError("The client is closed")) as never;
        for (;;) {
          const connection = connections[this.cursor];
          this.cursor = (this.cursor + 1) % connections.length;
          if (isUp(connection)) return connection!;
        }
      },
    });
  }

  private async keepConnected(rt: AsyncRuntime, connect: Connector, index: number): Promise<void> {
    let hasReported = false;
    for (let failures = 1; !rt.isCancelled; failures++) {
      const { error, wasGood } = await this.serveOneConnection(rt, connect, index).catch(
        (error: unknown) => ({ error, wasGood: false }),
      );
      if (rt.isCancelled) break;
      if (wasGood) [failures, hasReported] = [1, false];
      try {
        const { onConnectionError } = this.options;
        if (onConnectionError) onConnectionError(error, index);
        else if (!hasReported && (hasReported = !isOutage(error))) this.settings.report(error);
      } catch (listenerError) {
        this.settings.report(listenerError);
      }
      await rt.sleep(this.pauseAfter(rt, failures)).catch(() => {});
    }
    this.stop();
  }

  /** Gives why the connection ended, and whether it was a good one. */
  private async serveOneConnection(
    rt: AsyncRuntime,
    connect: Connector,
    index: number,
  ): Promise<{ error: unknown; wasGood: boolean }> {
    const transport = await rt.timeout(this.limits.connectTimeout, connect);
    checkTransport(transport, USAGE);
    const { connection } = openPeer(rt, transport, this.options.service ?? {}, this.settings);
    const opened = rt.now();
    this.connections[index] = connection;
    this.waiting.wake();
    await connection.closed(rt).finally(() => connection.close());
    const wasGood = connection.hasAnswered || rt.now() - opened >= STABLE_MS;
    return { error: connection.disconnection, wasGood };
  }
}

/**
 * A client that connects by itself and again after every loss, in child tasks of `rt`. With several
 * endpoints, calls go round those that are up. While none is, calls wait, until their deadline.
 */
export function connectClient<S = unknown>(
  rt: AsyncRuntime,
  endpoints: Connector | readonly Connector[],
  options: ConnectOptions<S> = {},
): Client<S> {
  checkRuntime(rt, USAGE);
  const connectors = [endpoints].flat();
  if (connectors.length === 0) throw badArgument("at least one endpoint", endpoints, USAGE);
  for (const connect of connectors) checkFunction(connect, USAGE);
  checkOptions(options, OPTIONS, "connectClient(rt, connect, { attempts: 5 })");
  checkOptions(options.backoff, {}, "{ backoff: { initialDelay: 50 } }");
  const settings = resolveOptions(options);
  return new Client(
    new Balancer(rt, connectors, options as ConnectOptions<unknown>, settings),
    settings,
  );
}
