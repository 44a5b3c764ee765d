import { join } from "node:path";
import { root } from "../support/programs.js";

/** The path of an engine that `scripts/install-engines.js` has installed. */
export const engine = (name) => join(root, "test/engines/node_modules/.bin", name);

/** What Deno needs to run a file of this repository. */
export const DENO_RUN = [
  "run",
  "--allow-read",
  "--allow-env",
  "--allow-net=127.0.0.1",
  "--no-lock",
  "--node-modules-dir=manual",
];
