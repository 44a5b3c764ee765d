// Client and server share a process, so a figure is the cost of both ends.

import type { Address, AsyncRuntime, Net } from "@anyrt/core";
import { nodeNet } from "@anyrt/node";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { simulate } from "@anyrt/sim";
import { sum, sumBelow, times } from "../program.js";
import { type Add, LOOPBACK, PEERS, socketPair, TIMEOUT_MS } from "./rpc-peers.js";
import { onAdapters, OURS, type Run, type Workload } from "./workload.js";

const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };

/** How many callers there are, and how many calls each makes, one after another. */
interface Load {
  readonly callers: number;
  readonly calls: number;
}

const CONCURRENT: Load = { callers: 64, calls: 100 };
const SERIAL: Load = { callers: 1, calls: 2000 };

async function callOften({ calls }: Load, add: Add): Promise<number> {
  let total = 0;
  for (let i = 0; i < calls; i++) total += await add(i, 0);
  return total;
}

/** Connects an anyrt client, and gives the body that puts `load` on it. */
async function connect(
  rt: AsyncRuntime,
  net: Net,
  address: Address,
  load: Load,
): Promise<(rt: AsyncRuntime) => Promise<number>> {
  const transport = streamTransport(await net.connect(rt, address));
  const { add } = createClient<typeof service>(rt, transport, { defaultTimeout: TIMEOUT_MS }).api;
  const caller = (rt: AsyncRuntime): Promise<number> => callOften(load, (a, b) => add(rt, a, b));
  return async (rt) => {
    const callers = times(load.callers, () => rt.spawn(caller));
    return sum(await Promise.all(callers));
  };
}

function peer(name: string, load: Load): () => Promise<Run> {
  return async () => {
    const [client, server] = await socketPair();
    const add = PEERS[name]!(client, server);
    return async () => {
      const callers = times(load.callers, () => callOften(load, add));
      return sum(await Promise.all(callers));
    };
  };
}

function sizeOf({ callers, calls }: Load): Pick<Workload, "operations" | "expected"> {
  return { operations: callers * calls, expected: callers * sumBelow(calls) };
}

function overLoopback(load: Load, target: Workload["target"]): Workload {
  return {
    name: `RPC over loopback TCP, deadlines on, ${load.callers} in flight`,
    ...sizeOf(load),
    target,
    contenders: {
      ...onAdapters(async (rt) => {
        const listener = await nodeNet.listen(rt, LOOPBACK);
        const { address } = serveListener(rt, listener, service);
        return connect(rt, nodeNet, address, load);
      }),
      ...Object.fromEntries(Object.keys(PEERS).map((name) => [name, peer(name, load)])),
    },
  };
}

/** Many calls at once over one connection. */
export const rpcConcurrent = overLoopback(CONCURRENT, [3, 5]);

/** One call after another. */
export const rpcSerial = overLoopback(SERIAL, [0.9, 1.3]);

/** A test of a client and a server: on two simulated hosts, or else on real sockets. */
export const simulatedRpc: Workload = {
  name: "simulated RPC calls, 1 in flight, against real loopback",
  ...sizeOf(SERIAL),
  target: [3, 10],
  contenders: {
    [OURS]: () => async () => {
      const address = { host: "server", port: 1 };
      const { value } = await simulate((rt, sim) => {
        sim.host("server", async (rt, { net }) => {
          serveListener(rt, await net.listen(rt, address), service);
        });
        const client = sim.host("client", async (rt, { net }) => {
          // Until the server listens.
          await rt.sleep(1000);
          const makeCalls = await connect(rt, net, address, SERIAL);
          return makeCalls(rt);
        });
        return client.join(rt);
      });
      return value;
    },
    birpc: peer("birpc", SERIAL),
  },
};
