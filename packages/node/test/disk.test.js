import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { nodeDisk } from "@anyrt/node";
import { simulate } from "@anyrt/sim";
import { expect, onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../test/support/programs.js";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const GIB = 2 ** 30;

test("2 GiB are appended and read back whole", async () => {
  const rt = nodeRuntime();
  const disk = nodeDisk(scratchDirectory(onTestFinished));
  const file = closing(await disk.open(rt, "large"));
  const marked = [0, GIB - 1, GIB, 2 * GIB];
  const bytes = new Uint8Array(2 * GIB + 1);
  for (const [index, position] of marked.entries()) bytes[position] = index + 1;
  await file.append(rt, bytes);
  const read = await disk.readFile(rt, "large");
  expect(read.length).toBe(bytes.length);
  expect(marked.map((position) => read[position])).toEqual([1, 2, 3, 4]);
}, 240_000);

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

test("a simulated file refuses to grow to 2 GiB, and stays as it was", () =>
  simulate(async (rt, sim) => {
    const { disk } = sim.host("a");
    const file = await disk.open(rt, "log");
    await file.append(rt, Uint8Array.of(7));
    const tooLarge = { name: "DiskError", code: "EFBIG" };
    expect(await rejection(file.truncate(rt, 2 * GIB))).toMatchObject(tooLarge);
    expect(await rejection(file.write(rt, 2 * GIB, Uint8Array.of(1)))).toMatchObject(tooLarge);
    expect(await rejection(file.append(rt, new Uint8Array(2 * GIB)))).toMatchObject(tooLarge);
    expect(await disk.readFile(rt, "log")).toEqual(Uint8Array.of(7));
  }));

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
