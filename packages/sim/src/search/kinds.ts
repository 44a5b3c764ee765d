import type { Body } from "@anyrt/core";
import type { SimTask } from "../world/sim-task.js";

/** Tasks with the same code and the same name, digits aside. */
export interface Kind {
  /** How many kinds appeared before this one. */
  readonly ordinal: number;
  members: number;
}

/** A text that tasks of one kind share. */
export function kindName(task: SimTask, body: Body<unknown>): string {
  return `${String(task.info.name).replace(/\d+/g, "")} ${String(body).length}`;
}

/** Sorts a run's tasks into kinds, so that a lone reader weighs as much as a hundred writers. */
export class Kinds {
  private readonly byName = new Map<string, Kind>();

  /** Counts `task` as a member of its kind. */
  add(task: SimTask, body: Body<unknown>): Kind {
    const name = kindName(task, body);
    let kind = this.byName.get(name);
    if (kind === undefined) {
      kind = { ordinal: this.byName.size, members: 0 };
      this.byName.set(name, kind);
    }
    kind.members++;
    task.kind = kind;
    return kind;
  }
}
