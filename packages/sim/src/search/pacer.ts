// Delays that are drawn uniformly and one by one average out: hardly any run has a call that is much
// slower than several others, or one that ends just as a timer does. So most runs use another pace.

import type { Rng } from "@anyrt/core";
import { hashText, mix } from "../world/hash.js";
import type { Pacing } from "./recipe.js";
import type { Choice } from "./strategy.js";

/** How the delays of a call, or of all calls with one label, are drawn. */
type Speed = "fast" | "slow" | "any" | "either";

const LABEL_SPEEDS: readonly Speed[] = ["fast", "fast", "slow", "slow", "any", "either", "either"];
const SLOW_CHANCES = [0.25, 0.5, 0.5, 0.75];
/** How often the two delays of a call go to the same extreme. */
const WHOLE_CALL_CHANCE = 0.75;
/** How far from its end of the range a fast or slow delay may be. With 0, many calls tie. */
const SPREADS = [0, 0, 0.1, 0.3];
/** Many fast calls have to fit into one slow one. */
const NARROW_SPREADS = [0, 0.05, 0.1];
const TIE_CHANCES = [0.3, 0.6, 0.9];
/** A delay ends on a deadline, or just beside it. */
const TIE_OFFSETS = [0, 0, 0, -1, 1];

/**
 * A pace holds for this many calls, and then lapses for as many. Otherwise a retry could time out
 * for ever, or a poll that takes no time could stop the clock, and neither is the program's fault.
 */
const SPELL = 64;

/** The name that the delays before and after a call have in common. */
function subjectOf(label: string): string {
  return label.replace(/ (?:runs|returns)$/, "");
}

/** Sizes the delays of one run. */
export class Pacer {
  /** How many calls there have been. A delay that belongs to no call counts as one. */
  calls = 0;
  /** A hash of the order in which calls began and took effect, whatever the times. */
  behaviour = 0;
  private readonly underWay = new Map<object, { ordinal: number; speed: Speed }>();
  private readonly labels = new Map<string, { hash: number; speed: Speed }>();
  private readonly slowChance: number;
  private readonly spread: number;
  private readonly tieChance: number;
  /** Where in its range each delay lies, if all are alike. */
  private readonly level: number;

  constructor(
    private readonly rng: Rng,
    private readonly pacing: Pacing,
  ) {
    this.slowChance = rng.pick(SLOW_CHANCES);
    this.spread = rng.pick(pacing.pace === "one slow" ? NARROW_SPREADS : SPREADS);
    this.tieChance = rng.pick(TIE_CHANCES);
    this.level = rng.pick([0, 1, 1, rng.float()]);
  }

  /** One of the options of `choice`, where 0 is the least delay. */
  draw(choice: Choice): number {
    const { rng } = this;
    const { count } = choice;
    const speed = this.speedOf(choice);
    if (this.hasLapsed) return this.drawAt(speed, count);
    const { pace } = this.pacing;
    if (pace === "alike") return Math.round(this.level * (count - 1));
    if (pace === "magnitudes") return Math.floor((count + 1) ** rng.float()) - 1;
    const tie = pace === "ties" ? this.drawTie(choice) : undefined;
    return tie ?? this.drawAt(speed, count);
  }

  /** The spells are placed so that the call that is singled out comes early in one. */
  private get hasLapsed(): boolean {
    const start = Math.max(0, this.pacing.oddCall - SPELL / 4);
    return Math.floor((this.calls - 1 - start) / SPELL) % 2 !== 0;
  }

  private speedOf({ label, call }: Choice): Speed {
    const { hash, speed: usual } = this.describe(label);
    const begun = call && this.underWay.get(call);
    const ordinal = begun ? begun.ordinal : this.calls++;
    const speed = begun ? begun.speed : this.speedOfCall(ordinal, usual);
    this.behaviour = mix(mix(this.behaviour, hash), ordinal);
    if (begun) this.underWay.delete(call);
    else if (call) this.underWay.set(call, { ordinal, speed });
    return speed;
  }

  private describe(label: string): { hash: number; speed: Speed } {
    const { labels } = this;
    const known = labels.get(label);
    if (known) return known;
    const subject = subjectOf(label);
    const facts = labels.get(subject) ?? {
      hash: hashText(subject),
      speed: this.rng.pick(LABEL_SPEEDS),
    };
    labels.set(label, facts).set(subject, facts);
    return facts;
  }

  private speedOfCall(ordinal: number, usual: Speed): Speed {
    const { pace, oddCall } = this.pacing;
    if (this.hasLapsed) return "any";
    if (pace === "one slow") return ordinal === oddCall ? "slow" : "fast";
    if (pace === "one fast") return ordinal === oddCall ? "fast" : "slow";
    if (pace === "extremes") return this.rng.bool(WHOLE_CALL_CHANCE) ? this.fastOrSlow() : "either";
    if (pace === "by label") return usual === "either" ? this.fastOrSlow() : usual;
    return "any";
  }

  private fastOrSlow(): Speed {
    return this.rng.bool(this.slowChance) ? "slow" : "fast";
  }

  private drawAt(speed: Speed, count: number): number {
    if (speed === "any") return this.rng.int(0, count);
    if (speed === "either") return this.drawAt(this.fastOrSlow(), count);
    const distance = this.rng.int(0, 1 + Math.floor(this.spread * (count - 1)));
    return speed === "fast" ? distance : count - 1 - distance;
  }

  private drawTie(choice: Choice): number | undefined {
    const { rng } = this;
    const ties = rng.bool(this.tieChance) ? choice.ties!() : [];
    if (ties.length === 0) return undefined;
    const option = rng.pick(ties) + rng.pick(TIE_OFFSETS);
    return Math.max(0, Math.min(choice.count - 1, option));
  }
}
