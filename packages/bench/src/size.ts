// npm run bench:size: what imports cost a browser bundle.

import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { printTable } from "./report.js";

const ENTRIES = {
  "all of `@anyrt/core`": 'export * from "@anyrt/core"',
  "`createWebRuntime`": 'export { createWebRuntime } from "@anyrt/web"',
  "`run` from `@anyrt/auto`": 'export { run } from "@anyrt/auto"',
  "`createWebRuntime` and an RPC client over WebSocket":
    'export { createWebRuntime } from "@anyrt/web"; export { createClient, webSocketTransport } from "@anyrt/rpc"',
  "only `mpsc`": 'export { mpsc } from "@anyrt/core"',
  "only `mutex`": 'export { mutex } from "@anyrt/core"',
  "only `TimeoutError`": 'export { TimeoutError } from "@anyrt/core"',
};

const rows: string[][] = [];
for (const [name, contents] of Object.entries(ENTRIES)) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const bytes = outputFiles[0]!.contents;
  rows.push([
    name,
    ...[bytes, gzipSync(bytes, { level: 9 })].map(
      ({ length }) => `${(length / 1000).toFixed(1)} kB`,
    ),
  ]);
}
printTable(["Import", "Minified", "Gzipped"], rows);
