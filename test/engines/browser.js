import { createServer } from "node:http";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { listening } from "../../packages/rpc/test/support.js";
import { findChromium, root } from "../support/programs.js";

/** Bundles module source, which may import the built packages, for an engine without Node. */
export async function bundle(contents) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    format: "esm",
    write: false,
  });
  return outputFiles[0].text;
}

/** A page in headless Chromium that shows `html`, with `script` at /main.js. */
export async function openPage({ html = "<!doctype html>", script = "" }) {
  const server = createServer(({ url }, response) => {
    const isScript = url === "/main.js";
    response
      .writeHead(200, { "content-type": isScript ? "text/javascript" : "text/html" })
      .end(isScript ? script : html);
  });
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
  ];
  const browser = await chromium.launch({ executablePath: findChromium(), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(`http://127.0.0.1:${await listening(server)}/`);
  return { page, server, errors };
}
