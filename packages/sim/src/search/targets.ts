import type { Rng } from "@anyrt/core";
import type { Shard } from "../options.js";
import { Agenda } from "./agenda.js";
import { codeOf } from "./gather.js";
import { MANNERS } from "./priority.js";
import { MAX_HINT } from "./seeds.js";
import { nameOf, type Strand } from "./strands.js";
import type { Route } from "./survey.js";
import { findRoles, type Role, type Window } from "./windows.js";

/** Pairs grow with the square, so only this many of a survey's best windows are all paired. */
const PAIRED_WINDOWS = 24;
/** How often a pair is drawn from all the windows instead. */
const STRAY_PAIR_CHANCE = 0.2;
const CROWD_BONUS = 3;
const MANNER_WEIGHTS = { "in turn": 1, random: 0.25, serial: 0.25 };
/** Equals that run in turn pass every check together, so that is tried first. No wait is held. */
const LOCKSTEP = { hints: [0, MAX_HINT, MANNERS.indexOf("in turn")], weight: 8 };

/** A window, and the strands that can be stalled in it. */
interface Spot extends Window {
  strands: Strand[];
  tries: number;
}

/** A window that a crowd shares deserves more tries, since its members may differ in their data. */
function weigh({ weight, strands }: Spot): number {
  return weight * Math.min(CROWD_BONUS, Math.sqrt(strands.length));
}

/** Where to stall strands: what surveys have found, and what of it has been tried. */
export class Targets {
  private readonly spots = new Map<string, Spot>();
  private spotList: Spot[] = [];
  private roles: readonly Role[] = [];
  private strands: readonly Strand[] = [];
  private readonly names = new Map<Strand, number>();
  private readonly listed = new Set<string>();
  private readonly windows = new Agenda<Spot>();
  private readonly pairs = new Agenda<readonly [Spot, Spot]>();
  private readonly gatherings = new Agenda<number[]>();

  constructor(
    private readonly rng: Rng,
    private readonly shard: Shard,
  ) {}

  /** Takes in the routes of a survey. Windows that are new go on the agendas. */
  learn(routes: readonly Route[]): void {
    const roles = findRoles(routes.filter(({ isContested }) => isContested));
    if (roles.length === 0) return;
    this.roles = roles;
    this.strands = routes.map(({ strand }) => strand);
    const found = new Set<Spot>();
    for (const { windows, strands } of roles) {
      for (const window of windows) {
        const spot = this.spots.get(window.id) ?? { ...window, strands, tries: 0 };
        spot.strands = found.has(spot) ? [...spot.strands, ...strands] : strands;
        this.spots.set(spot.id, spot);
        found.add(spot);
      }
    }
    this.spotList = [...this.spots.values()];
    for (const spot of found) this.list(this.windows, spot.id, spot, weigh(spot));
    this.listPairs([...found]);
    this.listGatherings(found);
    if (roles.some(({ strands }) => strands.length > 1)) {
      this.list(this.gatherings, "lockstep", LOCKSTEP.hints, LOCKSTEP.weight);
    }
  }

  /** How promising the next run of `order` is: about 1 if it is untried, and 0 if there is none. */
  promiseOf(order: "window" | "pair" | "gather"): number {
    if (order === "window") return this.windows.promise;
    return order === "pair" ? this.pairs.promise : this.gatherings.promise;
  }

  /** The hints for the next run of `order`. There must be one. */
  hintsFor(order: "window" | "pair" | "gather"): number[] {
    const { rng, spotList } = this;
    if (order === "gather") return this.gatherings.take();
    if (order === "window") {
      const spot = this.windows.take();
      const strand = rng.pick(spot.strands);
      const rival = this.pickRival(strand, spot.tries % 2 === 0);
      spot.tries++;
      return [this.name(strand), spot.steps, this.name(rival)];
    }
    const isStray = spotList.length > PAIRED_WINDOWS && rng.bool(STRAY_PAIR_CHANCE);
    const [first, second] = isStray ? [rng.pick(spotList), rng.pick(spotList)] : this.pairs.take();
    const strand = rng.pick(first.strands);
    const rival = this.pickOther(second.strands, strand);
    return [this.name(strand), first.steps, this.name(rival), second.steps];
  }

  private listPairs(spots: Spot[]): void {
    const best = spots.sort((a, b) => b.weight - a.weight).slice(0, PAIRED_WINDOWS);
    for (const first of best) {
      for (const second of best) {
        const isOneStrand =
          first.strands.length + second.strands.length === 2 &&
          first.strands[0] === second.strands[0];
        // With either at its start there is only one stall.
        if (isOneStrand || first.steps === 0 || second.steps === 0) continue;
        const weight = first.weight * second.weight;
        this.list(this.pairs, `${first.id},${second.id}`, [first, second], weight);
      }
    }
  }

  private listGatherings(spots: Iterable<Spot>): void {
    const waits = new Map<string, { spot: Spot; strands: number; weight: number }>();
    for (const spot of spots) {
      const id = `${spot.label} ${spot.passes}`;
      const wait = waits.get(id) ?? { spot, strands: 0, weight: 0 };
      waits.set(id, wait);
      wait.strands += spot.strands.length;
      wait.weight += spot.weight * spot.strands.length;
    }
    for (const [id, { spot, strands, weight }] of waits) {
      if (strands < 2 || spot.steps === 0) continue;
      for (const [index, manner] of MANNERS.entries()) {
        const hints = [codeOf(spot.label), spot.passes, index];
        const share = (MANNER_WEIGHTS[manner] * weight) / strands;
        this.list(this.gatherings, `${manner} ${id}`, hints, share);
      }
    }
  }

  /** Adds `item` unless it is there. One that falls to another shard counts as tried once. */
  private list<T>(agenda: Agenda<T>, id: string, item: T, weight: number): void {
    const { index, count } = this.shard;
    if (this.listed.has(id)) return;
    this.listed.add(id);
    const isOwn = this.listed.size % count === index;
    agenda.add(item, weight * (1 - this.rng.float() / 2), isOwn ? 0 : 1);
  }

  /** Each role is as likely to give the rival, so a lone reader weighs as much as its writers. */
  private pickRival(strand: Strand, needsOtherRole: boolean): Strand {
    const roles = this.roles.filter(
      ({ strands }) => !strands.includes(strand) || (!needsOtherRole && strands.length > 1),
    );
    const { strands } = this.rng.pick(roles.length > 0 ? roles : this.roles);
    return this.pickOther(strands, strand);
  }

  /** One of `strands`, and not `taken` if there is another. */
  private pickOther(strands: readonly Strand[], taken: Strand): Strand {
    const index = this.rng.int(0, strands.length);
    return strands[strands[index] === taken ? (index + 1) % strands.length : index]!;
  }

  private name(strand: Strand): number {
    const name = this.names.get(strand) ?? nameOf(strand, this.strands);
    this.names.set(strand, name);
    return name;
  }
}
