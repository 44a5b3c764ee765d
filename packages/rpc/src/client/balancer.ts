import { type AsyncRuntime, type JoinHandle, TimeoutError, wait, WaitQueue } from "@anyrt/core";
import { backoff, badArgument, checkFunction, checkLimit, TracedRejection } from "@anyrt/core/kit";
import type { Answers, Channel, Outgoing } from "../connection/exchange.js";
import type { Connection } from "../connection/connection.js";
import { checkPlacement } from "../connection/placement.js";
import type { Settings } from "../connection/settings.js";
import { explainTimeout, hasTimedOut, nameOf } from "../connection/timeouts.js";
import { checkTransport } from "../transport/transport.js";
import { DisconnectedError, ErrorCode, RpcError } from "../wire/errors.js";
import type { ConnectOptions, Connector } from "./connect.js";
import { Endpoint, type Standing } from "./endpoint.js";
import { openPeer } from "./peer.js";

/** A call of `connectClient` that is right. */
export const USAGE =
  "connectClient(rt, async (rt) => streamTransport(await net.connect(rt, address)))";
/** A connection that has lasted this long, or answered a call, starts the backoff afresh. */
const STABLE_MS = 10_000;
const OUTAGE_CODES = new Set<unknown>(["ECONNREFUSED", "ECONNRESET", "ETIMEDOUT", "EHOSTUNREACH"]);

/** Whether `error` is what an outage looks like. A mistake would look like one for ever. */
function isOutage(error: unknown): boolean {
  const { code } = Object(error) as { code?: unknown };
  return (
    error instanceof TimeoutError || error instanceof DisconnectedError || OUTAGE_CODES.has(code)
  );
}

/** Keeps a connection to each endpoint, and deals requests to those that are up, in turn. */
export class Balancer implements Channel {
  private readonly endpoints: Endpoint[];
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
    this.endpoints = connectors.map(() => new Endpoint(() => this.waiting.wake()));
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
      const connection = await this.pick(rt, requests);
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

  private has(standing: Standing): boolean {
    return this.endpoints.some((endpoint) => endpoint.standing === standing);
  }

  private pick(rt: AsyncRuntime, requests: readonly Outgoing[]): Promise<Connection> {
    return wait(rt, {
      label: "rpc.waitForConnection",
      queue: this.waiting,
      isReady: () => this.isClosed || this.has("up") || this.has("unproven"),
      take: () => {
        if (!this.isClosed) return this.next(this.has("up") ? "up" : "unproven");
        return new TracedRejection(new DisconnectedError("The client is closed")) as never;
      },
      leave: () => {
        if (rt.isCancelled && hasTimedOut(rt)) explainTimeout(rt, () => this.whyUnsent(requests));
      },
    });
  }

  private next(standing: Standing): Connection {
    for (;;) {
      const endpoint = this.endpoints[this.cursor]!;
      this.cursor = (this.cursor + 1) % this.endpoints.length;
      if (endpoint.standing === standing) return endpoint.connection!;
    }
  }

  private whyUnsent(requests: readonly Outgoing[]): string {
    const cause = this.endpoints.find(({ lastError }) => lastError)?.lastError;
    const waited = `while ${nameOf(requests)} waited for a connection`;
    if (this.has("doubtful")) return `${waited}, since the peer has stopped answering`;
    return new DisconnectedError(waited, cause).message;
  }

  private async keepConnected(rt: AsyncRuntime, connect: Connector, index: number): Promise<void> {
    let hasReported = false;
    for (let failures = 1; !rt.isCancelled; failures++) {
      const { error, wasGood } = await this.serveOneConnection(rt, connect, index).catch(
        (error: unknown) => ({ error, wasGood: false }),
      );
      if (rt.isCancelled) break;
      this.endpoints[index]!.lastError = error;
      if (wasGood) [failures, hasReported] = [1, false];
      try {
        const { onConnectionError } = this.options;
        if (onConnectionError) onConnectionError(error, index);
        else if (!hasReported && !isOutage(error)) {
          hasReported = true;
          this.settings.report(error);
        }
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
    try {
      checkPlacement(transport, this.options, "connectClient");
    } catch (error) {
      transport.close();
      throw error;
    }
    const { connection } = openPeer(
      rt,
      transport,
      this.options.service ?? {},
      this.settings,
      false,
    );
    const opened = rt.now();
    const endpoint = this.endpoints[index]!;
    endpoint.adopt(rt, connection, !this.settings.followsOldRules);
    await connection.closed(rt).finally(() => connection.close());
    endpoint.drop();
    const wasGood = connection.hasAnswered || rt.now() - opened >= STABLE_MS;
    return { error: connection.disconnection, wasGood };
  }
}
