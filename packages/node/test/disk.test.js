import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { nodeDisk } from "@anyrt/node";
import { expect, onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../test/support/programs.js";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const GIB = 2 ** 30;

test("a read of over 4 GiB is a DiskError, and the file can be read in parts", async () => {
  const rt = nodeRuntime();
  const disk = nodeDisk(scratchDirectory(onTestFinished));
  const file = closing(await disk.open(rt, "sparse"));
  await file.write(rt, 5 * GIB, Uint8Array.of(7));
  const tooLarge = { name: "DiskError", code: "EFBIG" };
  expect(await rejection(disk.readFile(rt, "sparse"))).toMatchObject(tooLarge);
  expect(await rejection(file.read(rt, 1, 5 * GIB))).toMatchObject(tooLarge);
  expect(await file.read(rt, 5 * GIB - 1, 5 * GIB)).toEqual(Uint8Array.of(0, 7));
});

test("list names the links that readFile can read, and no others", async () => {
  const rt = nodeRuntime();
  const directory = scratchDirectory(onTestFinished);
  writeFileSync(join(directory, "file"), Uint8Array.of(7));
  mkdirSync(join(directory, "folder"));
  symlinkSync("file", join(directory, "to-file"));
  symlinkSync("to-file", join(directory, "to-link"));
  symlinkSync("folder", join(directory, "to-folder"));
  symlinkSync("missing", join(directory, "dangling"));
  symlinkSync("loop", join(directory, "loop"));
  const disk = nodeDisk(directory);

  expect(await disk.list(rt)).toEqual(["file", "to-file", "to-link"]);
  expect(await disk.readFile(rt, "to-link")).toEqual(Uint8Array.of(7));
  expect(await disk.readFile(rt, "dangling")).toBeUndefined();
  expect((await rejection(disk.readFile(rt, "to-folder"))).code).toBe("EISDIR");
  expect((await rejection(disk.readFile(rt, "loop"))).code).toBe("ELOOP");
});
