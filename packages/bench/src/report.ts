import { cpus } from "node:os";

/** The value that the given share of `values` does not exceed. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[
    Math.min(values.length - 1, Math.floor(values.length * share))
  ]!;
}

/** The middle value. */
export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

/** Prints a Markdown table. */
export function printTable(
  header: readonly string[],
  rows: ReadonlyArray<readonly string[]>,
): void {
  const widths = header.map((_, column) =>
    Math.max(3, ...[header, ...rows].map((row) => row[column]!.length)),
  );
  for (const row of [header, widths.map((width) => "-".repeat(width)), ...rows]) {
    console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(" | ")} |`);
  }
}

/** The engine and hardware, for the top of a report. */
export function describeMachine(): string {
  const { bun, node } = process.versions;
  return `${bun ? `Bun ${bun}` : `Node ${node}`}, ${cpus().length} cores of ${cpus()[0]?.model.trim()}`;
}
