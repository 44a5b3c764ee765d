// What a node does of its own accord. Each role is a task, and aborting it takes along every call
// that it has under way.

import { type AsyncRuntime, type JoinHandle, TimeoutError } from "@anyrt/core";
import { type Client, DisconnectedError, RpcError } from "@anyrt/rpc";
import type { RaftService, Verdict } from "./protocol.js";
import type { RaftState } from "./state.js";

const HEARTBEAT_MS = 50;
const CALL_TIMEOUT_MS = 200;
const ELECTION_MS = { min: 250, max: 500 };
const MAX_ENTRIES = 64;

type Peers = ReadonlyArray<Client<RaftService>>;

/** Makes a call, heeds the term in its answer, and gives undefined if no answer comes. */
async function ask(
  rt: AsyncRuntime,
  state: RaftState,
  call: (rt: AsyncRuntime) => Promise<Verdict>,
): Promise<Verdict | undefined> {
  try {
    const verdict = await rt.timeout(CALL_TIMEOUT_MS, call);
    if (verdict.term > state.storage.term)
      await state.transact(rt, () => state.observeTerm(verdict.term));
    return verdict;
  } catch (error) {
    if (
      error instanceof TimeoutError ||
      error instanceof DisconnectedError ||
      error instanceof RpcError
    )
      return undefined;
    throw error;
  }
}

/** Stands for election in a new term. If it wins, it leads until it is aborted. */
async function campaign(rt: AsyncRuntime, state: RaftState, peers: Peers): Promise<void> {
  const { name, storage, observer } = state;
  const request = await state.transact(rt, () => {
    storage.setTerm(storage.term + 1, name);
    state.role[0].sendReplace("candidate");
    return {
      term: storage.term,
      candidate: name,
      lastIndex: storage.log.length,
      lastTerm: storage.termAt(storage.log.length)!,
    };
  });
  const { term } = request;
  observer.voted?.(name, term, name);

  const [tally, votes] = rt.watch(1);
  for (const peer of peers) {
    rt.spawn(
      async (rt) => {
        if ((await ask(rt, state, (rt) => peer.api.requestVote(rt, request)))?.accepted)
          tally.update((count) => count + 1);
      },
      { name: "canvass" },
    );
  }
  await votes.waitFor(rt, (count) => 2 * count > peers.length + 1);

  const hasWon = await state.transact(rt, () => {
    if (!state.is("candidate", term)) return false;
    state.role[0].sendReplace("leader");
    observer.elected?.(name, term, storage.log);
    // Entries of earlier terms become committed only behind one of this term.
    storage.replaceAfter(storage.log.length, [{ term, command: null }]);
    return true;
  });
  if (hasWon) await lead(rt, state, peers, term);
}

/** Keeps each follower's log up with this one, and commits what a majority has. */
async function lead(rt: AsyncRuntime, state: RaftState, peers: Peers, term: number): Promise<void> {
  const { storage } = state;
  const matched = peers.map(() => 0);
  const replicate = async (rt: AsyncRuntime, peer: Peers[number], place: number): Promise<void> => {
    for (let known = storage.log.length - 1; ;) {
      // Read in a transaction, so that the leader has on disk all that it sends.
      const request = await state.transact(rt, () => ({
        term,
        previousIndex: known,
        previousTerm: storage.termAt(known)!,
        entries: storage.log.slice(known, known + MAX_ENTRIES),
        commitIndex: state.commitIndex[0].value,
      }));
      if (!state.is("leader", term)) return;
      const verdict = await ask(rt, state, (rt) => peer.api.appendEntries(rt, request));
      if (!state.is("leader", term)) return;
      if (verdict?.accepted) {
        known += request.entries.length;
        matched[place] = known;
      } else if (verdict) known = Math.max(0, Math.min(known - 1, verdict.logLength));

      const onMajority = matched.toSorted((a, b) => b - a)[Math.ceil(peers.length / 2) - 1]!;
      if (storage.termAt(onMajority) === term) state.commit(onMajority);
      if (!verdict || known === storage.log.length) await rt.sleep(HEARTBEAT_MS);
    }
  };
  await rt.scope((rt) =>
    peers.forEach((peer, place) =>
      rt.spawn((rt) => replicate(rt, peer, place), { name: "replicate" }),
    ),
  );
}

/** Runs for ever: whenever no leader is heard from for a random while, it stands for election. */
export async function runElections(
  rt: AsyncRuntime,
  state: RaftState,
  peers: Peers,
): Promise<never> {
  const { contact, role } = state;
  let candidacy: JoinHandle<void> | undefined;
  for (;;) {
    const silence = rt.after(rt.rng.int(ELECTION_MS.min, ELECTION_MS.max));
    const { key } = await rt.select({ contact, silence }, { biased: true });
    if (role[1].value === "leader") {
      await role[1].waitFor(rt, (current) => current !== "leader");
    } else if (key === "silence") {
      candidacy?.abort();
      candidacy = rt.spawn((rt) => campaign(rt, state, peers), { name: "campaign" });
    }
  }
}
