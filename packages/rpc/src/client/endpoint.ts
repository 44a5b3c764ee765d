import { type AsyncRuntime, type JoinHandle, TimeoutError } from "@anyrt/core";
import type { Connection } from "../connection/connection.js";

/** A peer gets as long to answer a ping as the call that it left unanswered had, within these bounds. */
const MIN_PROBE_MS = 1000;
const MAX_PROBE_MS = 10_000;

/**
 * Whether an endpoint is dealt calls. A "doubtful" one has let a call go unanswered, and gets none
 * until it answers a ping. An "unproven" one has taken a new connection after going silent, which a
 * frozen process does too, so it gets calls only while no other is "up".
 */
export type Standing = "up" | "unproven" | "doubtful" | "down";

/** What a client knows about one of its endpoints. */
export class Endpoint {
  connection: Connection | undefined = undefined;
  /** Why its last connection ended, or its last attempt to connect failed. */
  lastError: unknown = undefined;
  private trust: Standing = "up";
  private wasSilent = false;
  private probing: JoinHandle<void> | undefined = undefined;

  /** `onChange` is called when the standing may have risen. */
  constructor(private readonly onChange: () => void) {}

  get standing(): Standing {
    return this.connection?.isClosed === false ? this.trust : "down";
  }

  /** Starts to use `connection`. Unless `isWatched`, its silence is never held against it. */
  adopt(rt: AsyncRuntime, connection: Connection, isWatched: boolean): void {
    this.connection = connection;
    this.trust = "up";
    if (isWatched) {
      connection.onSilence = (waitedMs) => this.check(rt, connection, "doubtful", waitedMs);
    }
    if (isWatched && this.wasSilent) this.check(rt, connection, "unproven", MAX_PROBE_MS);
    this.onChange();
  }

  /** Says that the connection has ended. */
  drop(): void {
    this.wasSilent ||= this.connection?.disconnection?.cause instanceof TimeoutError;
    this.probing?.abort();
    this.probing = undefined;
  }

  private check(rt: AsyncRuntime, connection: Connection, trust: Standing, waitedMs: number): void {
    if (connection.isClosed || this.trust === "doubtful") return;
    const ms = Math.ceil(Math.min(Math.max(waitedMs, MIN_PROBE_MS), MAX_PROBE_MS));
    this.trust = trust;
    this.probing?.abort();
    this.probing = rt.spawn((rt) => this.probe(rt, connection, ms), { name: "rpc probe" });
  }

  private async probe(rt: AsyncRuntime, connection: Connection, ms: number): Promise<void> {
    const latest = rt.now() + MAX_PROBE_MS;
    // A peer that works on one call at a time may yet answer those that are still waiting.
    const mayWaitLonger = (): boolean => connection.isWaiting && rt.now() < latest;
    const isAlive = await connection.liveness.probe(rt, ms, mayWaitLonger);
    if (!isAlive) {
      return connection.lose(new TimeoutError("The peer has answered neither calls nor a ping"));
    }
    this.wasSilent = false;
    this.trust = "up";
    this.onChange();
  }
}
