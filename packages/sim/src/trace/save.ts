import { builtins } from "../platform/platform.js";
import { toChromeTrace } from "./chrome.js";
import { toHtml } from "./html.js";
import type { Trace } from "./trace.js";

/** Writes `trace` as a timeline or as Chrome trace JSON, by the ending of `path`. */
export function saveTrace(trace: Trace, path: string): void {
  const load = builtins("Writing a trace to a file");
  const fs = load("node:fs");
  fs.mkdirSync(load("node:path").dirname(path), { recursive: true });
  fs.writeFileSync(path, /\.html$/i.test(path) ? toHtml(trace) : toChromeTrace(trace));
}
