/** Digits, with underscores anywhere between them or commas between thousands. */
const WHOLE_NUMBER = /^-?(?:\d+(?:_\d+)*|[1-9]\d{0,2}(?:,\d{3})+)$/;

/** The whole number that a person has typed, such as "10_000" or "10,000", or else NaN. */
export function parseWholeNumber(text: string): number {
  return WHOLE_NUMBER.test(text) ? Number(text.replace(/[_,]/g, "")) : NaN;
}
