// Real races between operations on files.

import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { type IoRace, restartSoon } from "./io-race.js";

type Callback = (error: Error | null) => void;

type WriteFileAtomic = (path: string, data: string, callback: Callback) => void;

interface FsExtra {
  outputFile(path: string, data: string): Promise<void>;
  copy(from: string, to: string, options: object): Promise<void>;
}

interface Lockfile {
  lock: (path: string, options: object, callback: Callback) => void;
}

const overtakenWrite: IoRace<WriteFileAtomic> = {
  name: "an earlier write replaces a later one",
  library: "write-file-atomic",
  broken: "2.1.0",
  fixed: "2.3.0",
  fix: "queues the writes to each file",
  symptom: /the file holds the first write/,
  run({ rt, startApp }) {
    const app = startApp(async (writeFileAtomic) => {
      const save = promisify(writeFileAtomic);
      await Promise.all([save("state.txt", "first"), save("state.txt", "second")]);
      const saved = await readFile("state.txt", "utf8");
      assert(saved === "second", `the file holds the ${saved} write`);
    });
    return app.join(rt);
  },
};

const tornByCrash: IoRace<WriteFileAtomic> = {
  name: "a crash leaves the file empty or torn",
  library: "write-file-atomic",
  broken: "1.3.1",
  fixed: "2.1.0",
  fix: "calls `fsync` before `rename`",
  symptom: /^SyntaxError: .*JSON/,
  async run({ rt, sim, startApp }) {
    const app = startApp(async (writeFileAtomic) => {
      const save = promisify(writeFileAtomic);
      const saved = await readFile("progress.json", "utf8").catch(() => '{ "done": 0 }');
      const progress = JSON.parse(saved) as { done: number };
      while (progress.done < 3) {
        progress.done++;
        await save("progress.json", JSON.stringify(progress));
      }
    });
    await restartSoon(sim, app);
    await app.join(rt);
  },
};

const strayRejection: IoRace<FsExtra> = {
  name: "a failed `copy` is an unhandled rejection, even if caught",
  library: "fs-extra",
  broken: "11.3.1",
  fixed: "11.3.2",
  fix: "handles each file's promise at once",
  symptom: /'backup\/a.txt' already exists/,
  run({ rt, startApp }) {
    const app = startApp(async (fs) => {
      for (const path of ["notes/a.txt", "notes/b.txt", "notes/c.txt", "backup/a.txt"]) {
        await fs.outputFile(path, "text");
      }
      const copying = fs.copy("notes", "backup", { overwrite: false, errorOnExist: true });
      await assert.rejects(copying, /already exists/);
    });
    return app.join(rt);
  },
};

const sharedStaleLock: IoRace<Lockfile> = {
  name: "two callers both take over a stale lock",
  library: "lockfile",
  broken: "0.4.2",
  fixed: "0.4.3",
  fix: "takes a second lock for the takeover",
  symptom: /2 callers hold the lock/,
  run({ rt, startApp }) {
    const app = startApp(async (lockfile) => {
      // A process that died long ago left its lock behind.
      await writeFile("job.lock", "");
      await sleep(60_000);
      const lock = (): Promise<void> => promisify(lockfile.lock)("job.lock", { stale: 10_000 });
      const attempts = await Promise.allSettled([lock(), lock()]);
      const holders = attempts.filter(({ status }) => status === "fulfilled").length;
      assert(holders === 1, `${holders} callers hold the lock`);
    });
    return app.join(rt);
  },
};

/** The collection's races on files. */
export const fileRaces: IoRace[] = [overtakenWrite, tornByCrash, strayRejection, sharedStaleLock];
