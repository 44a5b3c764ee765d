// Between two steps all ticks and microtasks end. Node then looks for unhandled rejections, as it
// does between two callbacks. But a wait that is ready is only a microtask on a host, so before the
// step of such a wait a rejection must still have time to find its handler.

import { afterRealTurn, afterTicks } from "../platform/real-turns.js";
import { sameTurn } from "../platform/same-turn.js";

/** The real event loop gets a turn this often. A count, unlike a clock, keeps runs repeatable. */
const TURNS_PER_BREATH = 2048;

/** Gives a world its turns on the real event loop. */
export interface Pace {
  /** Asks for the next turn. `isPrompt` says that it stands for a microtask. */
  next(isPrompt: boolean): void;
  /** Says that the turn asked for has come to stand for a microtask. */
  hurry(): void;
  /** Asks for the next turn to follow a whole turn of the real event loop. */
  nextAfterRealTurn(): void;
  /** Whether all ticks have ended. If not, it asks for a turn at which they have. */
  settle(): boolean;
  /** Hears that a snapshot of the async context was taken. */
  contextCaptured(): void;
}

/** See `Pace` for the members. */
export class NodePace implements Pace {
  /** Whether the next slow turn is to be the world's. */
  private isWanted = false;
  private canHurry = false;
  private isSlowTurnAsked = false;
  private promptTurns = 0;
  private readonly boundSlowTurn = this.slowTurn.bind(this);

  constructor(private readonly turn: () => void) {}

  next(isPrompt: boolean): void {
    this.isWanted = true;
    this.canHurry = sameTurn !== undefined && this.promptTurns < TURNS_PER_BREATH;
    if (isPrompt) this.hurry();
    if (!this.isWanted || this.isSlowTurnAsked) return;
    this.isSlowTurnAsked = true;
    afterTicks(this.boundSlowTurn);
  }

  hurry(): void {
    if (!this.canHurry) return;
    this.canHurry = false;
    this.isWanted = false;
    this.promptTurns++;
    sameTurn!.add(this.turn);
  }

  nextAfterRealTurn(): void {
    afterRealTurn(this.turn);
  }

  settle(): boolean {
    return true;
  }

  contextCaptured(): void {
    sameTurn?.skipOneNumber();
  }

  private slowTurn(): void {
    this.isSlowTurnAsked = false;
    if (!this.isWanted) return;
    this.isWanted = false;
    this.canHurry = false;
    this.promptTurns = 0;
    this.turn();
  }
}
