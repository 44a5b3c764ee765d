import type { Address, AsyncRuntime, Disk, Net } from "@anyrt/core";
import { type Client, connectClient, serveListener, streamTransport } from "@anyrt/rpc";
import type { RaftService } from "./protocol.js";
import { runElections } from "./roles.js";
import { type Mistake, type Observer, RaftState } from "./state.js";
import { Storage } from "./storage.js";

/** What a node needs. The same code runs on real sockets and files, and on simulated ones. */
export interface NodeOptions {
  readonly name: string;
  /** Every node's address by name, this one's included. There must be at least two. */
  readonly cluster: Readonly<Record<string, Address>>;
  readonly net: Net;
  readonly disk: Disk;
  readonly observer?: Observer | undefined;
  readonly mistake?: Mistake | undefined;
}

/** A client of the node at `address`, which reconnects by itself. */
export function connectToNode(rt: AsyncRuntime, net: Net, address: Address): Client<RaftService> {
  const connect = async (rt: AsyncRuntime) => streamTransport(await net.connect(rt, address));
  return connectClient<RaftService>(rt, connect, {
    backoff: { initialDelay: 20, maxDelay: 100 },
    connectTimeout: 500,
  });
}

async function propose(
  rt: AsyncRuntime,
  state: RaftState,
  command: string,
): Promise<number | null> {
  const { storage } = state;
  const { term } = storage;
  const index = await state.transact(rt, () => {
    if (!state.is("leader", term)) return null;
    storage.replaceAfter(storage.log.length, [{ term, command }]);
    return storage.log.length;
  });
  if (index === null) return null;
  using commitIndex = state.commitIndex[0].subscribe();
  await commitIndex.waitFor(rt, (committed) => committed >= index);
  // A later leader may have put another entry in its place.
  return storage.termAt(index) === term ? index : null;
}

/** Runs one node until `rt` is cancelled. */
export async function runNode(
  rt: AsyncRuntime,
  { name, cluster, net, disk, observer = {}, mistake }: NodeOptions,
): Promise<never> {
  const state = new RaftState(name, await Storage.open(rt, disk), observer, mistake);
  const service: RaftService = {
    requestVote: (rt, request) => state.vote(rt, request),
    appendEntries: (rt, request) => state.append(rt, request),
    propose: (rt, command) => propose(rt, state, command),
    status: () => ({
      role: state.role[0].value,
      term: state.storage.term,
      committed: state.storage.log
        .slice(0, state.commitIndex[0].value)
        .flatMap(({ command }) => command ?? []),
    }),
  };
  // A handler that fails means a failed disk or a broken invariant, and the node must not go on.
  const onError = (error: unknown): void => void rt.spawn(() => Promise.reject(error));
  serveListener(rt, await net.listen(rt, cluster[name]!), service, { onError });
  const others = Object.entries(cluster).filter(([other]) => other !== name);
  return runElections(
    rt,
    state,
    others.map(([, address]) => connectToNode(rt, net, address)),
  );
}
