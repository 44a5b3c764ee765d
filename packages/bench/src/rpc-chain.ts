// A chain of three services under partitions, crashes and clock skew. To sweep 10,000 seeds:
// npm run soak:rpc-chain

import { type AsyncRuntime, type Net, TimeoutError } from "@anyrt/core";
import {
  type Client,
  connectClient,
  DisconnectedError,
  ErrorCode,
  RpcError,
  serveListener,
  streamTransport,
} from "@anyrt/rpc";
import type { ExploreOptions, Host, Sim } from "@anyrt/sim";
import { check, crowd, together } from "./program.js";

const NAMES = ["front", "middle", "back"];
const MAX_DRIFT = 0.01;
const CALLERS = 3;
const CALLS_EACH = 6;

interface Link {
  relay(rt: AsyncRuntime, id: number): Promise<number>;
}

/** How the calls of a run ended. */
export interface Tally {
  answered: number;
  timedOut: number;
  failed: number;
}

/** The options that the sweep uses. */
export const options: ExploreOptions = { runs: 10_000, failOnLeaks: true };

function connect(rt: AsyncRuntime, net: Net, host: string): Client<Link> {
  const dial = async (rt: AsyncRuntime) =>
    streamTransport(await net.connect(rt, { host, port: 1 }));
  return connectClient<Link>(rt, dial, { backoff: { initialDelay: 10, maxDelay: 100 } });
}

/** One run. It throws if a call or handler is late, a call is wrong, or anything is left running. */
export default async function chain(rt: AsyncRuntime, sim: Sim): Promise<Tally> {
  const violations: string[] = [];
  /** For each host, the handlers that its present boot is running, and the calls it has handled. */
  const running = new Map<Host, Set<number>>();
  const handled = new Set<string>();

  const serveLink = (next: string | undefined) => async (rt: AsyncRuntime, host: Host) => {
    const downstream = next === undefined ? undefined : connect(rt, host.net, next);
    const own = new Set<number>();
    running.set(host, own);
    const relay = async (rt: AsyncRuntime, id: number): Promise<number> => {
      const { deadline } = rt;
      if (handled.has(`${host.name} ${id}`)) violations.push(`${host.name} ran call ${id} twice`);
      handled.add(`${host.name} ${id}`);
      own.add(id);
      try {
        await rt.sleep(rt.rng.int(0, 60));
        return downstream ? await downstream.api.relay(rt, id) : -id;
      } finally {
        own.delete(id);
        if (deadline === Infinity || rt.now() > deadline + 1e-6)
          violations.push(`a handler on ${host.name} outlived its deadline`);
      }
    };
    // An internal error from further down has had this same check on the host where it began.
    const isExpected = (error: unknown): boolean =>
      error instanceof DisconnectedError ||
      (error instanceof RpcError && error.code === ErrorCode.InternalError);
    const onError = (error: unknown): unknown =>
      isExpected(error) || violations.push(`${host.name}: ${String(error)}`);
    serveListener(
      rt,
      await host.net.listen(rt, { host: host.name, port: 1 }),
      { relay },
      { onError },
    );
  };

  sim.network({ latency: { min: 1, max: 15 } });
  for (const [index, name] of NAMES.entries()) {
    const skew = {
      clockOffset: rt.rng.int(-60_000, 60_000),
      clockDrift: MAX_DRIFT * (2 * rt.rng.float() - 1),
    };
    sim.host(name, serveLink(NAMES[index + 1]), skew);
  }
  const chaos = sim.chaos({
    faults: ["crash", "partition", "one-way", "hold"],
    every: 250,
    lasting: { min: 10, max: 300 },
  });

  const client = connect(rt, sim.net, NAMES[0]!);
  const tally = { answered: 0, timedOut: 0, failed: 0 };
  let lastId = 0;
  const call = async (rt: AsyncRuntime, timeout: number): Promise<keyof Tally> => {
    const [id, deadline] = [++lastId, rt.now() + timeout];
    // The call's own promise is watched, since the timeout around it would end in any case.
    let settledAt = Infinity;
    const relay = (rt: AsyncRuntime): Promise<number> =>
      client.api.relay(rt, id).finally(() => {
        settledAt = rt.now();
      });
    try {
      check((await rt.timeoutAt(deadline, relay)) === -id, "a call got another's answer");
      return "answered";
    } catch (error) {
      if (error instanceof TimeoutError) return "timedOut";
      if (error instanceof DisconnectedError || error instanceof RpcError) return "failed";
      throw error;
    } finally {
      if (settledAt > deadline) violations.push(`call ${id} did not settle by its deadline`);
    }
  };
  const caller = async (rt: AsyncRuntime): Promise<void> => {
    for (let i = 0; i < CALLS_EACH; i++) tally[await call(rt, rt.rng.int(50, 500))]++;
  };
  await together(rt, ...crowd(CALLERS, caller));

  chaos.stop();
  await rt.sleep(2000);
  check(
    [...running.values()].every((ids) => ids.size === 0),
    "a handler is still running",
  );
  check((await call(rt, 1000)) === "answered", "the chain did not recover");
  await client.close();
  check(violations.length === 0, violations[0] ?? "");
  return tally;
}
