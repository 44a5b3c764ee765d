// npm run double-charge -- [--fixed] [--seed 1] [--trace double-charge.html]

import { parseArgs } from "node:util";
import { explore } from "@anyrt/sim";
import { runProgram, wholeNumber } from "../command-line.js";
import { payOnce } from "./scenario.js";
import { checkout, checkoutWithKey } from "./shop.js";

await runProgram("double-charge", async () => {
  const { values } = parseArgs({
    options: {
      fixed: { type: "boolean" },
      seed: { type: "string", default: "1" },
      trace: { type: "string" },
    },
  });
  const { runs } = await explore(payOnce(values.fixed ? checkoutWithKey : checkout), {
    node: true,
    runs: 200,
    seed: wholeNumber("seed", values.seed, 0, Number.MAX_SAFE_INTEGER),
    trace: values.trace,
  });
  console.log(`No card was charged twice in ${runs} runs.`);
});
