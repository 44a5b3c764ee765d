/** Folds a 32-bit value into a running hash. */
export function mix(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1) + 0x7f4a7c15;
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) ^ (mixed >>> 13);
}

/** A 32-bit hash of `text`. */
export function hashText(text: string): number {
  let hash = text.length;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

/** Folds an instant, to the microsecond, into a running hash. */
export function mixInstant(hash: number, instant: number): number {
  return mix(mix(hash, (instant / 1000) | 0), ((instant % 1000) * 1000) | 0);
}
