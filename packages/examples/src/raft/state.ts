import { type AsyncRuntime, mutex, notify, watch } from "@anyrt/core";
import type { AppendRequest, Status, Verdict, VoteRequest } from "./protocol.js";
import type { Entry, Storage } from "./storage.js";

/** What a test needs to hear to check Raft's safety properties. */
export interface Observer {
  voted?(voter: string, term: number, candidate: string): void;
  elected?(leader: string, term: number, log: readonly Entry[]): void;
  committed?(node: string, term: number, index: number, entry: Entry): void;
}

/** A mistake that can be planted, for the simulator to find. */
export type Mistake = "unsynced-vote" | "stale-leader";

/** One node's state, and the rules by which requests change it (figure 2 of the Raft paper). */
export class RaftState {
  /** Changes at each step of term or role, which is what ends a candidacy or a leadership. */
  readonly role = watch<Status["role"]>("follower");
  readonly commitIndex = watch(0);
  /** Rings when a leader or a good candidate has been heard from. */
  readonly contact = notify();
  private readonly lock = mutex(undefined);

  constructor(
    readonly name: string,
    readonly storage: Storage,
    readonly observer: Observer,
    private readonly mistake: Mistake | undefined,
  ) {}

  /** Runs `change` alone, and gives its result once what it changed is on disk. */
  transact<T>(rt: AsyncRuntime, change: () => T, mustSync = true): Promise<T> {
    return this.lock.withLock(rt, async () => {
      const result = change();
      if (mustSync) await this.storage.sync(rt);
      return result;
    });
  }

  /** Whether this node still has `role` in `term`. */
  is(role: Status["role"], term: number): boolean {
    return this.role[0].value === role && this.storage.term === term;
  }

  /** Steps down if `term` is newer. Call it in a transaction. */
  observeTerm(term: number): void {
    if (term <= this.storage.term) return;
    this.storage.setTerm(term, null);
    this.role[0].sendReplace("follower");
  }

  commit(index: number): void {
    const [commitIndex] = this.commitIndex;
    const { log, term } = this.storage;
    for (let next = commitIndex.value + 1; next <= index; next++)
      this.observer.committed?.(this.name, term, next, log[next - 1]!);
    if (index > commitIndex.value) commitIndex.sendReplace(index);
  }

  async vote(
    rt: AsyncRuntime,
    { term, candidate, lastIndex, lastTerm }: VoteRequest,
  ): Promise<Verdict> {
    const { storage } = this;
    const decide = (): Verdict => {
      this.observeTerm(term);
      const ownLastTerm = storage.termAt(storage.log.length)!;
      const isUpToDate =
        lastTerm > ownLastTerm || (lastTerm === ownLastTerm && lastIndex >= storage.log.length);
      const isFree = term === storage.term && (storage.votedFor ?? candidate) === candidate;
      if (!isFree || !(isUpToDate || this.mistake === "stale-leader")) return this.verdict(false);
      storage.setTerm(term, candidate);
      this.contact.notifyOne();
      return this.verdict(true);
    };
    const verdict = await this.transact(rt, decide, this.mistake !== "unsynced-vote");
    if (verdict.accepted) this.observer.voted?.(this.name, term, candidate);
    return verdict;
  }

  append(
    rt: AsyncRuntime,
    { term, previousIndex, previousTerm, entries, commitIndex }: AppendRequest,
  ): Promise<Verdict> {
    const { storage } = this;
    return this.transact(rt, () => {
      this.observeTerm(term);
      if (term < storage.term) return this.verdict(false);
      this.role[0].update(() => "follower");
      this.contact.notifyOne();
      if (storage.termAt(previousIndex) !== previousTerm) return this.verdict(false);
      // A delayed request must not cut off what a later one has added.
      const known = entries.findIndex(
        (entry, i) => storage.termAt(previousIndex + i + 1) !== entry.term,
      );
      if (known >= 0) storage.replaceAfter(previousIndex + known, entries.slice(known));
      this.commit(Math.min(commitIndex, previousIndex + entries.length));
      return this.verdict(true);
    });
  }

  private verdict(accepted: boolean): Verdict {
    return { term: this.storage.term, accepted, logLength: this.storage.log.length };
  }
}
