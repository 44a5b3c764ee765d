import { close, errorOf, listen } from "./support.js";
import { execSync } from "node:child_process";
import fs from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { simulate } from "@anyrt/sim";
import { expect, onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../../test/support/programs.js";

/** Runs `action` as the callback of a promise that a run has left, after the search has ended. */
async function runLate(action) {
  let release;
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  const { value } = await simulate(() => ({ late: gate.then(action) }), { node: true });
  release();
  return value.late;
}

test.for([
  ["a write", (path) => fs.writeFileSync(path, "late"), "its simulation has ended"],
  ["a child process", (path) => execSync(`touch ${path}`), "is not simulated"],
])("%s by code that outlives its search leaves the real disk alone", async ([, act, message]) => {
  const directory = scratchDirectory(onTestFinished);
  await expect(runLate(() => act(join(directory, "file")))).rejects.toThrow(message);
  expect(fs.readdirSync(directory)).toEqual([]);
});

test("such code finds the network down", async () => {
  const server = net.createServer();
  const port = await listen(server);
  const error = await runLate(() => errorOf(net.connect(port, "127.0.0.1")));
  expect(error.code).toBe("ENETDOWN");
  await close(server);
});
