import { type AsyncRuntime, type JoinHandle, TimeoutError } from "@anyrt/core";
import { rootOf } from "../service/service.js";
import type { BuiltInTransport, Meter } from "../transport/transport.js";
import { DisconnectedError, ProtocolError } from "../wire/errors.js";
import { encodeError, invalidRequest } from "../wire/messages.js";
import { Arrival } from "./arrival.js";
import { Calls, type CallsLink } from "./calls.js";
import type { Answers, Channel, Outgoing } from "./exchange.js";
import { Handlers } from "./handlers.js";
import { Liveness } from "./liveness.js";
import type { Heartbeat } from "./options.js";
import { Outbox } from "./outbox.js";
import { Reader } from "./reader.js";
import type { Settings } from "./settings.js";

/** How long an ending connection may take to hand over what is unsent, or to read what has come. */
export const FLUSH_MS = 1000;
/** How long a refused peer, which may be busy sending a large message, has to read the reason. */
const REFUSAL_MS = 5000;

/** What a connection is for. */
export interface Role {
  readonly service: object;
  /** Whether its peer is anybody who connects, rather than a server that this end has chosen. */
  readonly isServer: boolean;
  /** Gets the `rt` that handlers descend from. */
  prepare(rt: AsyncRuntime): void;
}

/** One end of a connection: a task that reads, with the writer and the handlers as its children. */
export class Connection implements Channel, CallsLink, Meter {
  readonly liveness: Liveness;
  private readonly outbox: Outbox;
  private readonly calls: Calls;
  private readonly handlers: Handlers;
  private readonly reader: Reader;
  private readonly arrival: Arrival | undefined;
  private readonly task: JoinHandle<void>;
  private hasRefused = false;
  /** Why it has ended, if it has. */
  disconnection: DisconnectedError | undefined = undefined;
  /** Called once, when the connection ends. */
  onEnd: (() => void) | undefined = undefined;
  /** See `CallsLink.noteSilence`. */
  onSilence: ((waitedMs: number) => void) | undefined = undefined;

  constructor(
    rt: AsyncRuntime,
    private readonly transport: BuiltInTransport,
    private readonly settings: Settings,
    role: Role,
  ) {
    const outbox = new Outbox(transport, settings);
    const calls = new Calls(outbox, settings, this);
    const handlers = new Handlers(rootOf(role.service), settings, outbox, { count: 0 });
    const liveness = new Liveness(outbox, () => calls.ping());
    this.outbox = outbox;
    this.calls = calls;
    this.handlers = handlers;
    this.liveness = liveness;
    this.reader = new Reader(transport, settings, { calls, handlers, outbox, liveness });
    this.arrival = role.isServer ? new Arrival(settings, (error) => this.giveUp(error)) : undefined;
    transport.attach?.({ protocol: settings.dialect.protocol, meta: settings.meta, meter: this });
    this.task = rt.spawn(
      (rt) => {
        role.prepare(rt);
        return this.run(rt);
      },
      { name: "rpc reader" },
    );
  }

  get isClosed(): boolean {
    return this.disconnection !== undefined;
  }

  /** Whether the peer has ever answered a call. */
  get hasAnswered(): boolean {
    return this.reader.hasAnswered;
  }

  /** Whether any call awaits its answer. */
  get isWaiting(): boolean {
    return this.calls.isWaiting;
  }

  get hasHeaders(): boolean {
    return this.transport.hasHeaders === true;
  }

  get signs(): number {
    return this.liveness.signs;
  }

  explainSilence(): string {
    return this.reader.explainSilence();
  }

  noteSilence(waitedMs: number): void {
    this.onSilence?.(waitedMs);
  }

  grow(rt: AsyncRuntime, size: number): Promise<void> | undefined {
    this.liveness.noteSign();
    return this.arrival?.grow(rt, size);
  }

  reset(): void {
    this.arrival?.reset();
  }

  exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T> {
    return this.calls.exchange(rt, requests, isBatch, conclude);
  }

  closed(rt: AsyncRuntime): Promise<void> {
    return this.task.join(rt);
  }

  async close(): Promise<void> {
    this.hangUp();
    await this.task;
  }

  async shutdown(rt: AsyncRuntime): Promise<void> {
    try {
      await this.handlers.drain(rt);
      await this.outbox.waitUntilSent(rt);
    } finally {
      this.hangUp("The connection was shut down");
    }
    await this.closed(rt);
  }

  /** Ends the connection because of `cause`. */
  lose(cause: unknown): void {
    this.end(lost(cause));
  }

  private async run(rt: AsyncRuntime): Promise<void> {
    const { heartbeat, drain } = this.settings;
    const writer = rt.spawn((rt) => this.write(rt), { name: "rpc writer" });
    const pulse = heartbeat && this.startHeartbeat(rt, heartbeat);
    let reason: DisconnectedError;
    try {
      await this.reader.run(rt);
      // What came just before the end gets its turn to be handled and answered.
      if (!drain) await this.handlers.started(rt);
      reason = new DisconnectedError("The peer closed the connection", this.transport.closeReason);
    } catch (error) {
      if (error instanceof ProtocolError) this.refuse(error);
      reason = lost(error);
    }
    this.arrival?.close();
    pulse?.abort();
    // Only cancellation cuts this short.
    if (drain && !rt.isCancelled) await this.drain(rt, reason).catch(() => {});
    if (rt.isCancelled) this.hangUp();
    else this.end(reason);
    const flush = async (rt: AsyncRuntime): Promise<void> => {
      if (await writer.join(rt)) await this.outbox.flush(rt);
    };
    // The connection is over either way, and its calls have been told why.
    await rt.shield((rt) => rt.timeout(FLUSH_MS, flush)).catch(() => {});
    this.outbox.discard();
    if (this.hasRefused && !this.settings.followsOldRules) {
      // Closing on a peer that is still sending resets it, which can destroy the refusal.
      const outwait = (rt: AsyncRuntime): unknown => this.transport.outwait?.(rt);
      await rt.shield((rt) => rt.timeout(REFUSAL_MS, outwait)).catch(() => {});
    }
    this.transport.close();
  }

  private startHeartbeat(rt: AsyncRuntime, heartbeat: Heartbeat): JoinHandle<void> {
    const beat = async (rt: AsyncRuntime): Promise<void> => {
      await this.liveness.waitForSilence(rt, heartbeat);
      const problem = `The peer did not answer a ping within ${heartbeat.timeout} ms (heartbeat)`;
      this.lose(new TimeoutError(problem));
    };
    return rt.spawn(beat, { name: "rpc heartbeat", background: true });
  }

  /** Answers every request that came before the input ended, and delivers the answers. */
  private async drain(rt: AsyncRuntime, reason: DisconnectedError): Promise<void> {
    this.calls.disconnect(reason, true);
    await this.handlers.finish(rt);
    this.outbox.press();
    await this.outbox.waitUntilSent(rt);
    if (this.transport.isStdio) await this.transport.flushed?.(rt);
  }

  /** Gives whether the transport can still be written to. */
  private async write(rt: AsyncRuntime): Promise<boolean> {
    let isWritable = true;
    const onStall = (): void => {
      const { stallTimeout } = this.settings;
      isWritable = false;
      this.lose(new TimeoutError(`The peer read nothing for ${stallTimeout} ms (stallTimeout)`));
    };
    try {
      return await this.outbox.run(rt, onStall);
    } catch (error) {
      if (rt.isCancelled) return isWritable;
      // Answers that arrived before the peer closed may still be unread.
      await rt.sleep(this.calls.isWaiting ? FLUSH_MS : 0).catch(() => {});
      this.lose(error);
      return false;
    }
  }

  private refuse({ message }: ProtocolError): void {
    this.hasRefused = true;
    this.outbox.pushAnswer(encodeError(null, invalidRequest(message)));
  }

  private giveUp(error: ProtocolError): void {
    this.refuse(error);
    this.lose(error);
  }

  /** To a peer that drains, the end of a byte stream does not say that its answers are unwanted. */
  private hangUp(message?: string): void {
    const mayDrain = this.transport.outwait !== undefined && !this.settings.followsOldRules;
    if (mayDrain && !this.disconnection) this.calls.cancelAll();
    this.end(new DisconnectedError(message));
  }

  private end(reason: DisconnectedError): void {
    if (this.disconnection) return;
    const { complaint } = this.reader;
    this.disconnection = complaint
      ? new DisconnectedError("The connection ended after an error from the peer", complaint)
      : reason;
    this.calls.disconnect(this.disconnection);
    this.task.abort(this.disconnection);
    this.outbox.abandon();
    this.onEnd?.();
  }
}

function lost(cause: unknown): DisconnectedError {
  return new DisconnectedError("The connection was lost", cause);
}
