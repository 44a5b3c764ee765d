// Runs anyrt-sim, and the commands that reports print, in the folder of fixtures.

import { delimiter, join } from "node:path";
import { root, run, start } from "../../../test/support/programs.js";

const FIXTURES = join(root, "packages/sim/test/fixtures");
const BIN = join(root, "packages/sim/bin/anyrt-sim.js");
const PATH = [join(root, "node_modules/.bin"), process.env.PATH].join(delimiter);

// A CI service's own variables would pick a shard, and change what a test runner allows.
function withNothingInherited(env) {
  const cleared = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  return { ...cleared, NO_COLOR: "1", ...env };
}

/** Starts anyrt-sim. It inherits no variables, and gets those in `env`. */
export function startCli(args, env) {
  return start(process.execPath, [BIN, ...args], { cwd: FIXTURES, env: withNothingInherited(env) });
}

/** Runs anyrt-sim to its end. */
export const cli = (...args) => startCli(args).ended;

/** Runs a shell command, but without npx, which would leave for the folder of the workspace. */
export function shell(command, { folder = ".", env } = {}) {
  const local = command.replace("npx anyrt-sim", 'node "$BIN"').replace("npx ", "");
  return run("sh", ["-c", local], {
    cwd: join(FIXTURES, folder),
    env: withNothingInherited({ BIN, PATH, ...env }),
  });
}

/** The last line of some output, which in a report is the command that repeats the run. */
export const lastLine = (text) => text.trim().split("\n").at(-1);
