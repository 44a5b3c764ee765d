import type { WaitInfo } from "@anyrt/core";
import type { Registry } from "../world/registry.js";
import type { SimTask } from "../world/sim-task.js";
import { at } from "../text/location.js";
import { counted, listed, printable } from "../text/text.js";

const BUSIEST_SHOWN = 5;

/** Who waits for whom. */
class WaitGraph {
  private readonly holders = new Map<object | undefined, Set<SimTask>>();
  private readonly awaited = new Map<object | undefined, Set<SimTask>>();

  constructor(
    private readonly registry: Registry,
    private readonly hasOutside: boolean,
  ) {
    const add = (map: typeof this.holders, key: object | undefined, task: SimTask): void =>
      void map.set(key, (map.get(key) ?? new Set<SimTask>()).add(task));
    for (const { subject, holder } of registry.holdings.values())
      add(this.holders, subject, holder);
    for (const task of registry.running) {
      for (const awaiter of task.awaitedBy) add(this.awaited, awaiter, task);
    }
  }

  /** Whether `task` waits for something that the simulator cannot see. */
  isOutside(task: SimTask): boolean {
    return task.waits.length === 0 && task.ready.length === 0 && !this.awaited.has(task);
  }

  describe(task: SimTask): string {
    if (task.machine.held) return `${task.name} is on a paused host`;
    if (this.isOutside(task)) {
      const origin = at(task.origin) && ` (spawned${at(task.origin)})`;
      const kind = this.hasOutside ? "the simulator does not control" : "has not settled";
      return `${task.name}${origin} awaits a promise that ${kind}`;
    }
    const waits = task.waits.map((wait) => this.describeWait(wait));
    const awaited = [...(this.awaited.get(task) ?? [])];
    if (awaited.length > 0) waits.push(`awaits ${this.names(awaited)}`);
    return `${task.name} ${waits.slice(0, 3).join("; ") || "has not started"}`;
  }

  /** A cycle of tasks that each wait for the next, with the first again at its end. */
  findCycle(): SimTask[] | undefined {
    const seen = new Set<SimTask>();
    for (const start of this.registry.running) {
      // Depth first without recursion, since task trees can be very deep.
      const path = new Set<SimTask>();
      const stack = [{ task: start, untried: [start] }];
      while (stack.length > 0) {
        const next = stack.at(-1)!.untried.pop();
        if (next === undefined) {
          path.delete(stack.pop()!.task);
        } else if (path.has(next)) {
          const tasks = [...path];
          return [...tasks.slice(tasks.indexOf(next)), next];
        } else if (!seen.has(next)) {
          seen.add(next);
          path.add(next);
          const blockers = next.waits.flatMap((wait) => this.blockers(wait));
          stack.push({ task: next, untried: [...blockers, ...(this.awaited.get(next) ?? [])] });
        }
      }
    }
    return undefined;
  }

  private blockers(wait: WaitInfo): SimTask[] {
    const { subject } = wait;
    if (wait.includes) return [...this.registry.running].filter(({ info }) => wait.includes!(info));
    const joined = this.registry.lookUp(subject);
    return joined ? [joined] : [...(this.holders.get(subject) ?? [])];
  }

  private describeWait(wait: WaitInfo): string {
    const blockers = this.blockers(wait);
    const relation = wait.includes || this.registry.lookUp(wait.subject) ? " for" : ", held by";
    const who = blockers.length > 0 ? `${relation} ${this.names(blockers)}` : "";
    return `waits in ${wait.label}${at(this.registry.origins.get(wait))}${who}`;
  }

  private names(tasks: readonly SimTask[]): string {
    const names = tasks
      .slice(0, 5)
      .map((task) => (this.registry.running.has(task) ? task.name : `${task.name} (ended)`));
    return names.join(", ") + (tasks.length > names.length ? ` and ${tasks.length - 5} more` : "");
  }
}

/** What is known of work outside the simulation, which a plain promise may wait for. */
export interface Outside {
  /** False if all work is simulated, so that a pending promise is the program's own fault. */
  readonly isPossible: boolean;
  readonly explain: () => string[];
}

/** Says what every task waits for. */
export function describeStuck(
  registry: Registry,
  { isPossible, explain }: Outside,
): { summary: string; details: string[] } {
  const graph = new WaitGraph(registry, isPossible);
  const cycle = graph.findCycle();
  const all = [...registry.running];
  const outside = all.filter(
    (task) => graph.isOutside(task) || task.waits.some(({ label }) => label === "fromPromise"),
  );
  const mostTellingFirst = [...new Set([...(cycle ?? []), ...outside, ...all])];
  const details = ["Waiting:", ...listed(mostTellingFirst, (task) => graph.describe(task))];
  if (cycle) {
    details.push(`Cycle: ${printable(cycle.map((task) => task.name).join(" -> "))}`);
    return { summary: "tasks wait for each other in a cycle", details };
  }
  if (outside.length === 0) return { summary: "every task waits, and no timer is set", details };
  details.push(...explain());
  const kind = isPossible ? "from outside the simulation" : "that nothing is left to settle";
  return { summary: `a task waits on a promise ${kind}`, details };
}

/** Names the tasks that took the most steps. */
export function describeBusiest(registry: Registry): string[] {
  const busiest = [...registry.running].toSorted((a, b) => b.steps - a.steps);
  return [
    "Busiest tasks:",
    ...listed(busiest.slice(0, BUSIEST_SHOWN), ({ name, steps, waits: [wait] }) => {
      const place = wait ? `, now in ${wait.label}${at(registry.origins.get(wait))}` : "";
      return `${name}: ${counted(steps, "step")}${place}`;
    }),
  ];
}
