// A node's durable state, as a file of one JSON record a line. A crash can tear the last line,
// which is then cut off at the next start.

import type { AsyncRuntime, Disk, DiskFile } from "@anyrt/core";

const FILE = "raft.log";
const LINE_FEED = 0x0a;

/** One entry of the replicated log. A new leader's first has no command. */
export interface Entry {
  readonly term: number;
  readonly command: string | null;
}

type Change =
  | { term: number; votedFor: string | null }
  | { from: number; entries: readonly Entry[] };

/** The state that must survive a crash. Changes show at once, and are safe after `sync`. */
export class Storage {
  term = 0;
  votedFor: string | null = null;
  /** Raft counts entries from 1, so entry `i` is `log[i - 1]`. */
  readonly log: Entry[] = [];
  private unwritten = "";

  private constructor(private readonly file: DiskFile) {}

  /** Opens the state on `disk`, or a fresh one. */
  static async open(rt: AsyncRuntime, disk: Disk): Promise<Storage> {
    const file = await disk.open(rt, FILE);
    const bytes = await file.read(rt, 0, await file.size(rt));
    const intact = bytes.subarray(0, bytes.lastIndexOf(LINE_FEED) + 1);
    const storage = new Storage(file);
    for (const line of new TextDecoder().decode(intact).split("\n").slice(0, -1)) {
      storage.apply(JSON.parse(line) as Change);
    }
    await file.truncate(rt, intact.length);
    await file.sync(rt);
    return storage;
  }

  /** The term of entry `index`: 0 before the first, and undefined past the last. */
  termAt(index: number): number | undefined {
    return index === 0 ? 0 : this.log[index - 1]?.term;
  }

  setTerm(term: number, votedFor: string | null): void {
    this.change({ term, votedFor });
  }

  /** Replaces all after the first `from` entries. */
  replaceAfter(from: number, entries: readonly Entry[]): void {
    this.change({ from, entries });
  }

  /** Makes every change so far durable. It cannot be cancelled, or a change could be skipped. */
  async sync(rt: AsyncRuntime): Promise<void> {
    await rt.shield(async (rt) => {
      if (this.unwritten === "") return;
      const bytes = new TextEncoder().encode(this.unwritten);
      this.unwritten = "";
      await this.file.append(rt, bytes);
      await this.file.sync(rt);
    });
  }

  private change(change: Change): void {
    this.apply(change);
    this.unwritten += `${JSON.stringify(change)}\n`;
  }

  private apply(change: Change): void {
    if ("term" in change) {
      this.term = change.term;
      this.votedFor = change.votedFor;
      return;
    }
    this.log.length = change.from;
    for (const entry of change.entries) this.log.push(entry);
  }
}
