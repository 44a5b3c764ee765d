import type { Observer } from "./state.js";
import type { Entry } from "./storage.js";

function isSame(a: Entry | undefined, b: Entry): boolean {
  return a?.term === b.term && a.command === b.command;
}

/** Checks Raft's safety properties as the nodes report what they do. `fail` hears of a violation. */
export class SafetyChecker implements Observer {
  private readonly votes = new Map<string, string>();
  private readonly leaders = new Map<number, string>();
  /** Each committed entry, with the term in which that was first seen. */
  readonly log: Array<{ entry: Entry; committedIn: number }> = [];

  constructor(private readonly fail: (violation: string) => void) {}

  voted(voter: string, term: number, candidate: string): void {
    const earlier = this.votes.get(`${voter} ${term}`) ?? candidate;
    if (earlier !== candidate)
      this.fail(`${voter} voted for both ${earlier} and ${candidate} in term ${term}`);
    this.votes.set(`${voter} ${term}`, candidate);
  }

  /** Election safety, and leader completeness. */
  elected(leader: string, term: number, log: readonly Entry[]): void {
    const rival = this.leaders.get(term);
    if (rival !== undefined) this.fail(`${rival} and ${leader} both lead term ${term}`);
    this.leaders.set(term, leader);
    const missing = this.log.findIndex(
      ({ entry, committedIn }, i) => committedIn < term && !isSame(log[i], entry),
    );
    if (missing >= 0)
      this.fail(`${leader} leads term ${term} without the committed entry ${missing + 1}`);
  }

  /** State machine safety, which for committed entries implies log matching. */
  committed(node: string, term: number, index: number, entry: Entry): void {
    const first = this.log[index - 1] ?? { entry, committedIn: term };
    this.log[index - 1] = first;
    if (!isSame(first.entry, entry))
      this.fail(`${node} committed another entry ${index} than an earlier node`);
  }
}
