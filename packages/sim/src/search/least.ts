/** A failure may need a value of some kind, such as an odd one, which halving can step over. */
const TRIED_IN_TURN = 8;

/**
 * Looks for the least whole number that `fails`, given that `failing` does and 0 does not. The last
 * number for which it returns true is the least that was found.
 */
export async function findLeast(
  failing: number,
  fails: (candidate: number) => Promise<boolean>,
): Promise<void> {
  let passing = 0;
  while (failing - passing > 1) {
    const middle = passing + Math.floor((failing - passing) / 2);
    const candidate = passing < TRIED_IN_TURN ? passing + 1 : middle;
    if (await fails(candidate)) failing = candidate;
    else passing = candidate;
  }
}
