import { badNumber } from "@anyrt/core/kit";
import { checkOptionsStrictly } from "../option-names.js";

/** The chance, from 0 to 1, that a disk operation fails with each of these codes. Default: 0. */
export interface DiskFaults {
  /** The disk is full. It strikes writes, and whatever makes a file, a directory or a link. */
  ENOSPC?: number | undefined;
  /** The disk is failing. It strikes reads, writes, syncs and changes to directories. */
  EIO?: number | undefined;
  /** The process has too many files open. It strikes `open`. */
  EMFILE?: number | undefined;
}

/** The code of an error that a disk can be made to give. */
export type DiskFault = keyof DiskFaults;

/** A kind of operation, as far as faults go. */
export type Risk = "open" | "read" | "grow" | "change";

/** The faults that can strike each kind of operation. */
export const RISKS: Readonly<Record<Risk, readonly DiskFault[]>> = {
  open: ["EMFILE"],
  read: ["EIO"],
  grow: ["ENOSPC", "EIO"],
  change: ["EIO"],
};

/** Checks `faults`, and returns a copy. */
export function checkDiskFaults(faults: DiskFaults, usage: string): DiskFaults {
  checkOptionsStrictly(faults, { ENOSPC: "value", EIO: "value", EMFILE: "value" }, usage);
  const copy = { ...faults };
  for (const chance of Object.values<unknown>(copy)) {
    const isChance = typeof chance === "number" && chance >= 0 && chance <= 1;
    if (!isChance && chance !== undefined) throw badNumber("a chance from 0 to 1", chance, usage);
  }
  return copy;
}
