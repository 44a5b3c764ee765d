// Turns the routes of a survey into windows: the points at which it is worth stalling a strand.

import { hashText } from "../world/hash.js";
import { isSameLoop, type Place, placeOf } from "./places.js";
import type { Strand } from "./strands.js";
import type { Route } from "./survey.js";

/** Reading a stack trace is slow, so a crowd's later members are taken to be like its first. */
const MAX_READ_STACKS = 600;
/** The weights of windows, beside a lone wait at a new place, which has 1. */
const WEIGHT = { start: 0.4, loopStart: 0.4, loopEnd: 0.05, wholeLoop: 0.1 };

/** A point in a strand's code: after so many of its steps. */
export interface Window {
  /** The same in every survey, and for every strand that has this window. */
  readonly id: string;
  readonly steps: number;
  /** The label of the wait, and how many waits with that label come before it. */
  readonly label: string;
  readonly passes: number;
  /** How promising it is. */
  readonly weight: number;
}

/** Strands that go through the same places. */
export interface Role {
  readonly strands: Strand[];
  readonly windows: readonly Window[];
}

/** The indexes at which `places` moves on to another loop or wait, and then its length. */
function findMoves(places: readonly Place[]): number[] {
  const moves = [...places.keys()].filter(
    (index) => index < 2 || !isSameLoop(places[index - 1]!, places[index]!),
  );
  return [...moves, places.length];
}

/** State tends to change where code moves on, so the rounds of one loop count for little. */
function weigh(round: number, rounds: number): number {
  if (round === 0) return rounds === 1 ? 1 : WEIGHT.loopStart;
  return WEIGHT.wholeLoop / rounds + (round === rounds - 1 ? WEIGHT.loopEnd : 0);
}

function countIn(counts: Map<string, number>, key: string): number {
  const before = counts.get(key) ?? 0;
  counts.set(key, before + 1);
  return before;
}

function windowsOf({ kind, visits }: Route, readableStacks: number): Window[] {
  const places = visits.map(({ label, origin }, index) =>
    placeOf(label, index < readableStacks ? origin : undefined),
  );
  const moves = findMoves(places);
  const labelCounts = new Map<string, number>();
  const placeCounts = new Map<string, number>();
  const windows: Window[] = [];
  for (const [move, start] of moves.slice(0, -1).entries()) {
    const rounds = moves[move + 1]! - start;
    const place = String(hashText(places[start]!.join()));
    const returns = countIn(placeCounts, place);
    for (let steps = start; steps < start + rounds; steps++) {
      const { label, episode } = visits[steps]!;
      const passes = countIn(labelCounts, label);
      const weight = steps === 0 ? WEIGHT.start : weigh(steps - start, rounds) / (1 + returns);
      if (!episode.isContested) continue;
      windows.push({ id: `${kind} ${steps} ${place}`, steps, label, passes, weight });
    }
  }
  return windows;
}

/** Routes with the same kind of task and the same labels, which may well be the same code. */
function groupLookalikes(routes: readonly Route[]): Route[][] {
  const groups = new Map<string, Route[]>();
  for (const route of routes) {
    const looks = `${route.kind} ${route.visits.map(({ label }) => label).join()}`;
    const group = groups.get(looks) ?? [];
    groups.set(looks, group);
    group.push(route);
  }
  return [...groups.values()];
}

/** The roles that the strands of a survey play. */
export function findRoles(routes: readonly Route[]): Role[] {
  const roles = new Map<string, Role>();
  const groups = groupLookalikes(routes);
  const share = Math.ceil(MAX_READ_STACKS / groups.length);
  for (const group of groups) {
    let readableStacks = share;
    let role: Role | undefined;
    for (const route of group) {
      if (role === undefined || readableStacks >= route.visits.length) {
        const windows = windowsOf(route, readableStacks);
        const signature = windows.map(({ id }) => id).join();
        readableStacks -= route.visits.length;
        role = roles.get(signature) ?? { strands: [], windows };
        roles.set(signature, role);
      }
      role.strands.push(route.strand);
    }
  }
  return [...roles.values()].filter(({ windows }) => windows.length > 0);
}
