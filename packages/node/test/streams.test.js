import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import tls from "node:tls";
import { connectUnix, fromNodeStream, listenUnix, nodeNet } from "@anyrt/node";
import { expect, onTestFinished, test } from "vitest";
import { onPath, scratchDirectory } from "../../../test/support/programs.js";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";

async function readText(rt, stream) {
  const chunks = [];
  for (;;) {
    const chunk = await stream.read(rt);
    if (!chunk) break;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  return { host: "127.0.0.1", port: server.address().port };
}

test("a Unix socket carries bytes, and is removed on close", async () => {
  const rt = nodeRuntime();
  const path = join(scratchDirectory(onTestFinished), "socket");
  const listener = await listenUnix(rt, path);
  const client = await connectUnix(rt, path);
  await client.write(rt, Buffer.from("hello"));
  client.close();
  const server = closing(await listener.accept(rt));
  expect([await readText(rt, server), listener.address]).toEqual(["hello", { path }]);
  listener.close();
  expect(existsSync(path)).toBe(false);
  expect(await rejection(connectUnix(rt, path))).toMatchObject({
    name: "NetError",
    code: "ENOENT",
  });
  expect(() => listenUnix(rt, `/${"x".repeat(200)}`)).toThrow(/at most \d+ bytes/);
});

test.skipIf(!onPath("openssl"))("a TLS socket can be wrapped", async () => {
  const rt = nodeRuntime();
  const pem = join(scratchDirectory(onTestFinished), "localhost.pem");
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
  execFileSync("openssl", [...request.split(" "), "-keyout", pem, "-out", `${pem}.crt`], {
    stdio: "ignore",
  });
  const cert = readFileSync(`${pem}.crt`);
  const address = await listening(
    tls.createServer({ key: readFileSync(pem), cert }, (socket) =>
      socket.once("data", (data) => socket.end(data)),
    ),
  );
  const stream = closing(
    fromNodeStream(tls.connect({ ...address, servername: "localhost", ca: cert })),
  );
  await stream.write(rt, Buffer.from("secret"));
  expect(await readText(rt, stream)).toBe("secret");
});

test("a readable and a writable can be wrapped as one stream", async () => {
  const rt = nodeRuntime();
  const input = new PassThrough({ encoding: "utf8" });
  const output = new PassThrough();
  const stream = fromNodeStream(input, output);
  input.end("é in");
  await stream.write(rt, Buffer.from("out"));
  expect([await readText(rt, stream), String(output.read())]).toEqual(["é in", "out"]);
});

test("a reset is an error, not an end", async () => {
  const rt = nodeRuntime();
  const address = await listening(
    createServer((socket) => socket.once("data", () => socket.resetAndDestroy())),
  );
  const stream = closing(await nodeNet.connect(rt, address));
  await stream.write(rt, Buffer.from("x"));
  expect(await rejection(stream.read(rt))).toMatchObject({ name: "NetError", code: "ECONNRESET" });
});

test("close delivers all that was written before it", async () => {
  const rt = nodeRuntime();
  const listener = closing(await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 }));
  const client = await nodeNet.connect(rt, listener.address);
  await client.write(rt, Buffer.alloc(20e6, "a"));
  client.close();
  const server = closing(await listener.accept(rt));
  expect((await readText(rt, server)).length).toBe(20e6);
});
