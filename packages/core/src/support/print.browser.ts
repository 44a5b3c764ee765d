/** Takes the place of `print.ts` in a browser bundle. A browser's console ignores Node's symbol. */
export function printAs(): void {}
