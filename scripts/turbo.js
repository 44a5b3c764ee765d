// Runs turbo with its telemetry and update check off, in a way that every shell understands.

import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const turbo = createRequire(import.meta.url).resolve("turbo/bin/turbo");
const { status } = spawnSync(
  process.execPath,
  [turbo, ...process.argv.slice(2), "--output-logs=errors-only"],
  {
    stdio: "inherit",
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1" },
  },
);
process.exitCode = status ?? 1;
