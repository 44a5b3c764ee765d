import { expect, onTestFinished, test } from "vitest";
import { output, start } from "../support/programs.js";

async function startServer() {
  const server = start(
    process.execPath,
    ["packages/examples/dist/mini-redis/main.js", "--port", "0"],
    { timeout: 200_000 },
  );
  onTestFinished(() => void server.child.kill());
  const [, port] = await server.printed(/127\.0\.0\.1:(\d+)\n/);
  return { server, address: ["-h", "127.0.0.1", "-p", port] };
}

test("redis-cli works against mini-redis, which stops gracefully", async () => {
  const { server, address } = await startServer();
  const cli = (command, options) =>
    output("redis-cli", [...address, ...command.split(" ")], options);
  const replies = [];
  for (const command of ["PING", "SET key é EX 100", "GET key", "DEL key other", "GET key"])
    replies.push(await cli(command));
  expect(replies).toEqual(["PONG\n", "OK\n", "é\n", "1\n", "\n"]);
  expect(await cli("--pipe", { input: "SET a 1\r\nSET b 2\r\n" })).toContain(
    "errors: 0, replies: 2",
  );

  const subscriber = start("redis-cli", [...address, "SUBSCRIBE", "news"]);
  await subscriber.printed(/subscribe\nnews\n1\n/);
  expect(await cli("PUBLISH news hello")).toBe("1\n");
  await subscriber.printed(/message\nnews\nhello\n/);
  server.child.kill("SIGINT");
  expect(await server.ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("has stopped"),
  });
  await subscriber.ended;
});

test("redis-benchmark works against it, pipelined", async () => {
  const { address } = await startServer();
  const report = await output("redis-benchmark", [
    ...address,
    ..."-t ping,set,get -n 5000 -c 20 -P 8 --csv".split(" "),
  ]);
  expect(report.match(/^"[A-Z_]+"/gm)).toEqual(['"PING_INLINE"', '"PING_MBULK"', '"SET"', '"GET"']);
});
