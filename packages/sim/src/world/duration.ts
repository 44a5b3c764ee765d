/** A fixed number of milliseconds, or a range to draw from. */
export type Duration = number | { min: number; max: number };
