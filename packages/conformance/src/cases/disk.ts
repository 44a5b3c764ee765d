import type { Disk } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, rejects, throws } from "../assert.js";

/** Files. */
export const disk: Checks<[Disk]> = {
  "writes, appends and truncates": async (rt, files) => {
    const file = await files.open(rt, "log");
    await Promise.all([file.append(rt, Uint8Array.of(1, 2)), file.append(rt, Uint8Array.of(3))]);
    await file.write(rt, 5, Uint8Array.of(6));
    await file.write(rt, 1, Uint8Array.of(9));
    equal(
      [await file.size(rt), await file.read(rt, 1, 99), await file.read(rt, 50, 2)],
      [6, [9, 3, 0, 0, 6], []],
    );
    await file.truncate(rt, 1);
    await file.truncate(rt, 3);
    await file.sync(rt);
    file.close();
    equal(await files.readFile(rt, "log"), [1, 0, 0]);
    await rejects(file.size(rt), "ClosedError");
  },

  "a read may ask for far more than there is": async (rt, files) => {
    const file = await files.open(rt, "log");
    await file.append(rt, Uint8Array.of(1, 2));
    equal(await file.read(rt, 0, 2 ** 40), [1, 2]);
    equal(await file.read(rt, 2 ** 40, 2 ** 31), []);
    file.close();
  },

  "renames, lists and removes": async (rt, files) => {
    for (const [name, byte] of [
      ["b", 1],
      ["a", 2],
      ["c", 3],
    ] as const) {
      const file = await files.open(rt, name);
      await file.append(rt, Uint8Array.of(byte));
      file.close();
    }
    await files.rename(rt, "a", "c");
    equal(
      [await files.list(rt), await files.readFile(rt, "c"), await files.readFile(rt, "a")],
      [["b", "c"], [2], undefined],
    );
    await files.remove(rt, "b");
    await files.remove(rt, "b");
    equal(await files.list(rt), ["c"]);
    equal((await rejects(files.rename(rt, "b", "d"), "DiskError")).code, "ENOENT");
  },

  "an operation that is cancelled before it begins does nothing": async (rt, files) => {
    const task = rt.spawn((rt) => files.open(rt, "unwanted"));
    task.abort();
    await rejects(task, "AbortError");
    equal(await files.list(rt), []);
  },

  "a name cannot leave the directory": async (rt, files) => {
    for (const name of ["", "..", "../x", "a/b", "a\\b"])
      throws(() => files.open(rt, name), "TypeError");
  },
};
