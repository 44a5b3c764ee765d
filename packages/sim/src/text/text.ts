const MAX_LISTED = 20;

/** Shows control characters as escapes, so that a name cannot forge lines or drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** "1 step", "2 steps". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** A virtual time, to the microsecond. */
export function formatTime(ms: number): string {
  return `${Math.round(ms * 1000) / 1000} ms`;
}

/** An indented line for each of the first items, and a count of the rest. */
export function listed<T>(items: readonly T[], describe: (item: T) => string): string[] {
  const lines = items.slice(0, MAX_LISTED).map((item) => `  ${printable(describe(item))}`);
  if (items.length > MAX_LISTED) lines.push(`  and ${items.length - MAX_LISTED} more`);
  return lines;
}

/** Indented rows with their columns lined up. The first `numeric` columns align to the right. */
export function table(rows: ReadonlyArray<readonly string[]>, numeric: number): string[] {
  const cells = rows.map((row) => row.map(printable));
  const width = (column: number): number =>
    Math.max(...cells.map((row) => (column < row.length - 1 ? row[column]!.length : 0)));
  return cells.map((row) => {
    const padded = row.map((cell, column) =>
      column < numeric ? cell.padStart(width(column)) : cell.padEnd(width(column)),
    );
    return `  ${padded.join("  ")}`.trimEnd();
  });
}

/** Quotes `text` as one word for a POSIX shell, if it needs it. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Any value as JSON, where it has such a form. */
export function showValue(value: unknown): string {
  try {
    return JSON.stringify(value) ?? typeof value;
  } catch {
    return "a value with no JSON form";
  }
}
