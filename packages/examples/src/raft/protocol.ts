import type { AsyncRuntime } from "@anyrt/core";
import type { Entry } from "./storage.js";

/** A candidate's request. */
export interface VoteRequest {
  readonly term: number;
  readonly candidate: string;
  readonly lastIndex: number;
  readonly lastTerm: number;
}

/** A leader's entries, or its heartbeat. */
export interface AppendRequest {
  readonly term: number;
  readonly previousIndex: number;
  readonly previousTerm: number;
  readonly entries: readonly Entry[];
  readonly commitIndex: number;
}

/** The answer to either. */
export interface Verdict {
  readonly term: number;
  readonly accepted: boolean;
  readonly logLength: number;
}

/** What a node says about itself. */
export interface Status {
  readonly role: "follower" | "candidate" | "leader";
  readonly term: number;
  readonly committed: readonly string[];
}

/** A node's RPC service. */
export interface RaftService {
  requestVote(rt: AsyncRuntime, request: VoteRequest): Promise<Verdict>;
  appendEntries(rt: AsyncRuntime, request: AppendRequest): Promise<Verdict>;
  /** Gives the command's index once it is committed, or null if this node cannot promise that. */
  propose(rt: AsyncRuntime, command: string): Promise<number | null>;
  status(rt: AsyncRuntime): Status;
}
