import { startPage } from "./page/controls.js";
import { Painter } from "./page/painter.js";
import { View } from "./page/view.js";
import type { Trace } from "./trace.js";

const STYLE = `
* { box-sizing: border-box }
body { margin: 0; height: 100vh; display: flex; flex-direction: column; color: #1c2330;
  background: #fff; font: 13px/1.4 system-ui, sans-serif }
header, footer { padding: 8px 12px; background: #f4f6f9; overflow-wrap: anywhere }
h1 { margin: 0 0 4px; font-size: 15px; max-height: 4.2em; overflow: auto }
h1.failed { color: #b3261e }
button, label { font: inherit; margin-right: 4px }
#legend { color: #56607a }
main { flex: 1; min-height: 0; display: flex; border-block: 1px solid #d5dae3 }
#lanes { width: 200px; flex: none; position: relative; overflow: hidden;
  border-right: 1px solid #d5dae3 }
#lanes div { position: absolute; left: 8px; right: 4px; overflow: hidden; white-space: pre;
  text-overflow: ellipsis }
canvas { flex: 1; min-width: 0; height: 100%; cursor: grab; touch-action: none; outline: none }
footer { min-height: 36px; font-family: ui-monospace, monospace }`;

/** The trace as one self-contained page: a lane per task, with arrows for wake-ups and messages. */
export function toHtml(trace: Trace): string {
  // Without "<", nothing in a name can end the script element.
  const data = JSON.stringify(trace).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>anyrt timeline</title>
<style>${STYLE}</style>
<header>
  <h1 id="title"></h1>
  <button id="all">Whole run</button><button id="end">End of run</button>
  <label><input id="hosts" type="checkbox">A row per host</label>
  <span id="legend"><span id="facts"></span> Grey arrows are wake-ups, green are messages,
    orange marks are faults, and purple ones notes. Drag to move, scroll to zoom, ← → to step.</span>
</header>
<main><div id="lanes"></div><canvas tabindex="0" aria-label="Timeline"></canvas></main>
<footer id="detail" aria-live="polite"></footer>
<script id="trace" type="application/json">${data}</script>
<script>(${String(startPage)})(${String(View)}, ${String(Painter)})</script>
</html>
`;
}
