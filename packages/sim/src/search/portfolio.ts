/** How much of an arm's freshness its latest run decides. */
const LATEST_SHARE = 0.25;
/** An arm that only repeats itself keeps this much of its share, since a hash does not see data. */
const LEAST_FRESHNESS = 0.1;
/** Bounds the memory of a long search. */
const REMEMBERED_BEHAVIOURS = 65_536;

interface Arm<Name> {
  readonly name: Name;
  /** The share of its recent runs that did something new. */
  freshness: number;
  /** How many runs it is owed. */
  credit: number;
}

/** Shares runs among several ways of searching, and favours those that bring new behaviour. */
export class Portfolio<Name> {
  private readonly arms: ReadonlyArray<Arm<Name>>;
  private readonly seen = new Set<number>();

  /** `weightOf` gives the share of a way while its runs are new, or 0 if it has nothing to try. */
  constructor(
    names: readonly Name[],
    private readonly weightOf: (name: Name) => number,
  ) {
    this.arms = names.map((name) => ({ name, freshness: 1, credit: 0 }));
  }

  /** The way that is owed the next run, if any has something to try. */
  next(): Name | undefined {
    let best: Arm<Name> | undefined;
    let total = 0;
    for (const arm of this.arms) {
      const weight = this.weightOf(arm.name) * Math.max(arm.freshness, LEAST_FRESHNESS);
      arm.credit += weight;
      total += weight;
      if (weight > 0 && (best === undefined || arm.credit > best.credit)) best = arm;
    }
    if (best) best.credit -= total;
    return best?.name;
  }

  /** Takes in a hash of what a run of `name` did. */
  learn(name: Name, behaviour: number): void {
    const { seen } = this;
    const arm = this.arms.find((arm) => arm.name === name);
    if (arm) arm.freshness += LATEST_SHARE * ((seen.has(behaviour) ? 0 : 1) - arm.freshness);
    if (seen.size === REMEMBERED_BEHAVIOURS) seen.clear();
    seen.add(behaviour);
  }
}
