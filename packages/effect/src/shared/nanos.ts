/** Milliseconds as nanoseconds. A plain product would lose digits at the size of a date. */
export function toNanos(ms: number): bigint {
  const whole = Math.trunc(ms);
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((ms - whole) * 1e6));
}
