// Installs what `npm run test:engines` needs: other JavaScript engines from npm, and Chromium and
// redis-tools from the system's packages.

import { execFileSync } from "node:child_process";
import { findChromium, onPath } from "../test/support/programs.js";

const run = (command, ...args) => execFileSync(command, args, { stdio: "inherit" });

// Outside the workspace, because a `node` dependency would take over `node` in every npm script.
run("npm", "install", "--prefix", "test/engines", "--no-save", "--no-audit", "--no-fund");

const missing = [findChromium() ? [] : "chromium", onPath("redis-cli") ? [] : "redis-tools"].flat();
if (missing.length > 0) {
  if (!onPath("apt-get")) {
    console.error(`Install ${missing.join(" and ")}. CHROMIUM may name the browser's path.`);
    process.exit(1);
  }
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo"];
  run(...asRoot, "apt-get", "update", "-qq");
  run(
    ...asRoot,
    "env",
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
    "install",
    "-y",
    "-qq",
    ...missing,
  );
}
