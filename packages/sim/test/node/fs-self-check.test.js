// Each test alters the `fs` binding of a child process, to stand for a Node that differs.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

async function failureAfter(alteration, body) {
  const script = `
    import { simulate } from "@anyrt/sim";
    const binding = process.binding("fs");
    ${alteration};
    await simulate(() => ${body}, { node: true }).catch((error) => console.log(error.message));`;
  const parameters = ["--input-type=module", "--eval", script];
  const { stdout } = await promisify(execFile)(process.execPath, parameters);
  return stdout;
}

test("a Node that lacks a part of the binding is refused, with that part's name", async () => {
  const message = await failureAfter("delete binding.statValues", "0");
  expect(message).toMatch(/does not work on Node v.* lacks the binding fs\.statValues/);
});

test("a function of the binding that is not known fails with its name", async () => {
  const message = await failureAfter('binding.shred = () => console.log("ran")', "binding.shred()");
  expect(message).toMatch(/^Error: The file operation shred is not simulated/);
});
