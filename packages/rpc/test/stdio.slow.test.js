import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { fromNodeStream } from "@anyrt/node";
import { createClient, streamTransport } from "@anyrt/rpc";
import { expect, onTestFinished, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { request, upTo } from "./support.js";

const CHILD = fileURLToPath(new URL("./fixtures/child.js", import.meta.url));
const linesOf = (messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");

function start(command, args) {
  const child = spawn(command, args);
  onTestFinished(() => child.kill());
  return child;
}

/** Runs the server between real pipes, with a reader that first rests for `seconds`. */
async function throughPipes(input, seconds, flag = "") {
  const script = `set -o pipefail; cat | "$0" "$1" ${flag} | { sleep ${seconds}; cat; }`;
  const child = start("bash", ["-c", script, process.execPath, CHILD]);
  child.stdin.end(input);
  const [output, [code]] = await Promise.all([text(child.stdout), once(child, "close")]);
  expect(code).toBe(0);
  return output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

test.each([
  ["a reader that rests for longer than any timeout", 12, ""],
  ["a server that exits as soon as it has closed", 2, "--exit"],
])("20,000 piped requests all get their results, with %s", async (_, seconds, flag) => {
  const requests = upTo(20_000).map((id) => request(id, "large", 50, 320));
  const answers = await throughPipes(linesOf(requests), seconds, flag);
  expect(answers.filter(({ result }) => result?.length !== 320)).toEqual([]);
  expect(new Set(answers.map(({ id }) => id)).size).toBe(20_000);
});

test("one large answer waits for a reader that rests for longer than any timeout", async () => {
  const child = start(process.execPath, [CHILD]);
  child.stdin.end(linesOf([request(1, "large", 0, 400_000)]));
  await sleep(12_000);
  expect(JSON.parse(await text(child.stdout)).result).toHaveLength(400_000);
});

test("a piped request for a stream gets all of it", async () => {
  const messages = await throughPipes(linesOf([request(1, "chunks", 1000, 16)]), 0);
  expect(messages.flatMap(({ params }) => params?.values ?? [])).toHaveLength(1000);
  expect(messages.at(-1)).toMatchObject({ id: 1, result: 1000 });
});

test("a server exits without finishing the calls of a client that has closed", async () => {
  const rt = nodeRuntime();
  const child = start(process.execPath, [CHILD]);
  const client = createClient(rt, streamTransport(fromNodeStream(child.stdout, child.stdin)), {
    defaultTimeout: Infinity,
  });
  const napping = rejection(client.api.nap(rt, 3_600_000));
  await client.api.chunks(rt, 1e15, 16);
  await client.close();
  await napping;
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("a server whose reader has gone exits", async () => {
  const child = start(process.execPath, [CHILD]);
  child.stdin.end(linesOf([request(1, "chunks", 1e15, 16)]));
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await once(child, "exit")).toEqual([0, null]);
});
