/** Keeps the thread busy for `ms`. */
export function burn(ms: number): void {
  for (const end = performance.now() + ms; performance.now() < end;);
}
