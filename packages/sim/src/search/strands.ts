import { mix } from "../world/hash.js";
import type { Step } from "../world/run-queue.js";

/** A series of steps that follow one another: a task, or one of its chains under `Promise.all`. */
export class Strand {
  /** How many steps it has taken. */
  steps = 0;
  /** For the strategy's own use. */
  priority = -1;
  tally = 0;

  constructor(
    /** Derived from the task's ancestry, so it is much the same under any schedule. */
    readonly key: number,
  ) {}
}

interface TaskStrands {
  count: number;
  /** Those that have no ready step. The one that ran last is at the end. */
  readonly waiting: Strand[];
}

/**
 * Sorts a run's steps into strands. Nothing says which chain a wait belongs to, so a step is taken
 * to continue the strand of its task that ran last and has no step ready.
 */
export class Strands {
  private readonly byTask: TaskStrands[] = [];

  /** The strand that a step which has become ready continues or begins. */
  add({ task }: Step): Strand {
    this.byTask[task.id] ??= { count: 0, waiting: [] };
    const own = this.byTask[task.id]!;
    return own.waiting.pop() ?? new Strand(mix(task.key, own.count++) >>> 0);
  }

  /** Counts a step of `strand` as taken. */
  remove({ task }: Step, strand: Strand): void {
    strand.steps++;
    this.byTask[task.id]!.waiting.push(strand);
  }
}

const LEAST_NAME_BITS = 4;
const MOST_NAME_BITS = 14;

/** A small number that tells `strand` from the `others`: the low bits of its key, after a 1. */
export function nameOf(strand: Strand, others: readonly Strand[]): number {
  let bits = LEAST_NAME_BITS;
  for (const { key } of others) {
    const difference = key ^ strand.key;
    bits = Math.max(bits, 32 - Math.clz32(difference & -difference));
  }
  const size = 2 ** Math.min(bits, MOST_NAME_BITS);
  return size + (strand.key % size);
}

/** Whether `name` could be that of `strand`. */
export function isNamed({ key }: Strand, name: number): boolean {
  const size = 2 ** (31 - Math.clz32(name));
  return size + (key % size) === name;
}
