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
