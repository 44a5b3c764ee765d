import type { Body } from "@anyrt/core";
import type { SimTask } from "../world/sim-task.js";

/** Tasks with the same code and the same name, digits aside. */
export interface Kind {
  /** How many kinds appeared before this one. */
  readonly ordinal: number;
  members: number;
  /** The most steps that a member has taken. */
  longest: number;
}

/** Sorts a run's tasks into kinds, so that a lone reader weighs as much as a hundred writers. */
export class Kinds {
  private readonly byName = new Map<string, Kind>();
  readonly all: Kind[] = [];

  /** Counts `task` as a member of its kind. */
  add(task: SimTask, body: Body<unknown>): Kind {
    const name = `${String(task.info.name).replace(/\d+/g, "")} ${String(body).length}`;
    let kind = this.byName.get(name);
    if (kind === undefined) {
      kind = { ordinal: this.all.length, members: 0, longest: 0 };
      this.byName.set(name, kind);
      this.all.push(kind);
    }
    kind.members++;
    return (task.kind = kind);
  }
}
