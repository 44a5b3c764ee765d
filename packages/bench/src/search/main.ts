// npm run bench:search [-- planted shallow held-out real]: how many runs it takes to find each bug.

import { bugs } from "./bugs.js";
import { heldOutBugs } from "./held-out/bugs.js";
import { comparePlanted } from "./planted.js";
import { compareReal } from "./real/compare.js";
import { shallowBugs } from "./shallow-bugs.js";
import { MAX_RUNS } from "./tally.js";

const TABLES: Record<string, () => Promise<void>> = {
  planted: () =>
    comparePlanted(bugs, ["random", "pct", "pos", "victim", "window", "pair", "exhaustive"]),
  shallow: () => comparePlanted(shallowBugs, []),
  "held-out": () => comparePlanted(heldOutBugs, ["random"]),
  real: compareReal,
};

const known = Object.keys(TABLES);
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no table "${unknown}". Choose from: ${known.join(", ")}.`);

console.log(`Median runs to the first failure; "-" is none in ${MAX_RUNS}.`);
for (const name of names) {
  console.log(`\n${name}\n`);
  await TABLES[name]!();
}
