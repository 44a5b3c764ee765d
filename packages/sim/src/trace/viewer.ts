// The script of the HTML timeline. Its source text is copied into the page, so it is one function
// that uses nothing from this module. It draws only what is in view, at most a mark per pixel.

/* oxlint-disable unicorn/consistent-function-scoping */

import type { Trace } from "./trace.js";

/** Draws `trace` in the page that `toHtml` makes. */
export function showTimeline(trace: Trace): void {
  const ROW = 26;
  const AXIS = 24;
  const LABELLED_WIDTH = 84;
  const COLOR = { step: "#cfe0fb", dense: "#5b8def", wake: "#7a8499", message: "#0b8a5c", fault: "#d97706", failure: "#d92d20" };

  // Steps and notes each get a column, in the order they happened.
  const items = [
    ...trace.steps.map((step) => ({ ...step, kind: "step" as const, text: step.label })),
    ...trace.notes.map((note) => ({ ...note, number: note.after + 0.5, location: undefined })),
  ].toSorted((a, b) => a.number - b.number);
  const columnOf = new Map<number | undefined, number>(items.map((item, i) => [item.number, i]));
  const failedColumn = trace.failure ? columnOf.get(trace.steps.at(-1)?.number) : undefined;

  const element = (id: string): HTMLElement => document.getElementById(id)!;
  const canvas = document.querySelector("canvas")!;
  const pen = canvas.getContext("2d")!;
  /** `left` is in columns, `top` in pixels, and `zoom` is pixels per column. */
  const view = { left: 0, top: 0, zoom: LABELLED_WIDTH, selected: items.length - 1 };
  const x = (column: number): number => (column - view.left) * view.zoom;
  const y = (lane: number): number => AXIS + lane * ROW - view.top;
  const formatTime = (ms: number): string => `${Math.round(ms * 1000) / 1000} ms`;

  function drawLanes(width: number, height: number): void {
    const labels: HTMLElement[] = [];
    for (let lane = Math.floor(view.top / ROW); lane < trace.lanes.length && y(lane) < height; lane++) {
      pen.fillStyle = lane % 2 ? "#f7f8fb" : "#fff";
      pen.fillRect(0, y(lane), width, ROW);
      const label = document.createElement("div");
      label.textContent = label.title = trace.lanes[lane]!;
      label.style.top = `${y(lane) + 4}px`;
      labels.push(label);
    }
    element("lanes").replaceChildren(...labels);
  }

  function drawItems(first: number, last: number, height: number): void {
    const width = Math.max(1, view.zoom > 8 ? view.zoom * 0.86 : view.zoom);
    const lastPixel = new Map<number, number>();
    for (let column = first; column <= last; column++) {
      const { kind, lane, text } = items[column]!;
      const left = Math.floor(x(column));
      const isHidden = y(lane) < -ROW || y(lane) > height;
      if (isHidden || (kind !== "fault" && lastPixel.get(lane) === left)) continue;
      lastPixel.set(lane, left);
      const color = column === failedColumn ? "failure" : kind;
      pen.fillStyle = COLOR[color === "step" && view.zoom < 8 ? "dense" : color];
      pen.fillRect(left, y(lane) + 4, kind === "fault" ? Math.max(width, 3) : width, ROW - 8);
      if (view.zoom < 36) continue;
      const fitting = Math.floor((width - 4) / 5.8);
      pen.fillStyle = color === "step" ? "#1c2330" : "#fff";
      pen.fillText(text.length > fitting ? `${text.slice(0, fitting - 1)}…` : text, left + 3, y(lane) + 17, width - 5);
    }
  }

  function drawArrows(first: number, last: number): void {
    for (let column = first; column <= last; column++) {
      const { cause, lane, kind } = items[column]!;
      const from = columnOf.get(cause);
      if (from === undefined || items[from]!.lane === lane) continue;
      const direction = lane > items[from]!.lane ? 1 : -1;
      const edge = direction * (ROW / 2 - 4);
      const [x0, y0] = [x(from + 0.7), y(items[from]!.lane) + ROW / 2 + edge];
      const [x1, y1] = [x(column + 0.15), y(lane) + ROW / 2 - edge];
      const angle = Math.atan2(y1 - y0, x1 - x0);
      pen.strokeStyle = pen.fillStyle = kind === "message" ? COLOR.message : COLOR.wake;
      pen.beginPath();
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
      pen.stroke();
      pen.beginPath();
      pen.moveTo(x1, y1);
      for (const turn of [-0.4, 0.4]) pen.lineTo(x1 - 7 * Math.cos(angle + turn), y1 - 7 * Math.sin(angle + turn));
      pen.fill();
    }
  }

  function drawAxis(first: number, last: number, width: number, height: number): void {
    pen.fillStyle = "#eef1f6";
    pen.fillRect(0, 0, width, AXIS);
    for (let column = first, free = -Infinity, shown = NaN; column <= last; column++) {
      const { time } = items[column]!;
      const left = Math.max(0, x(column));
      if (time === shown || left < free) continue;
      pen.fillStyle = "#0000001a";
      pen.fillRect(left, 0, 1, height);
      pen.fillStyle = "#56607a";
      pen.fillText(formatTime(time), left + 4, 16);
      [free, shown] = [left + 80, time];
    }
    if (failedColumn === undefined) return;
    pen.fillStyle = COLOR.failure;
    pen.fillRect(x(items.length), 0, 2, height);
    pen.fillText("failed", x(items.length) + 6, 16);
  }

  function drawSelection(): void {
    const item = items[view.selected];
    if (item === undefined) return;
    pen.strokeStyle = "#1c2330";
    pen.strokeRect(x(view.selected) - 0.5, y(item.lane) + 3.5, Math.max(2, view.zoom * 0.86 + 1), ROW - 7);
    const cause = item.cause && `${item.kind === "step" ? "woken" : "sent"} by step ${item.cause}`;
    const what = item.kind === "step" ? `step ${item.number}` : item.kind;
    const parts = [what, formatTime(item.time), trace.lanes[item.lane], item.text, item.location, cause];
    element("detail").textContent = parts.filter(Boolean).join("  ·  ");
  }

  function draw(): void {
    const { clientWidth: width, clientHeight: height } = canvas;
    const columns = width / view.zoom;
    view.left = Math.max(0, Math.min(view.left, items.length + 60 / view.zoom - columns));
    view.top = Math.max(0, Math.min(view.top, AXIS + trace.lanes.length * ROW - height));
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    const first = Math.floor(view.left);
    const last = Math.min(items.length - 1, Math.ceil(view.left + columns));
    drawLanes(width, height);
    if (view.zoom >= 3) drawArrows(first, last);
    drawItems(first, last, height);
    drawSelection();
    drawAxis(first, last, width, height);
  }

  const wholeRunZoom = (): number =>
    Math.min(LABELLED_WIDTH, (canvas.clientWidth - 60) / Math.max(1, items.length));

  function zoomBy(factor: number, anchor: number): void {
    const zoom = Math.max(wholeRunZoom(), Math.min(320, view.zoom * factor));
    view.left += anchor / view.zoom - anchor / zoom;
    view.zoom = zoom;
  }

  function reveal(column: number): void {
    view.selected = Math.max(0, Math.min(items.length - 1, column));
    const lane = items[view.selected]?.lane ?? 0;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (x(view.selected) < 0 || x(view.selected + 1) > width - 60) view.left = view.selected - width / view.zoom / 2;
    if (y(lane) < AXIS || y(lane + 1) > height) view.top = lane * ROW - height / 2;
  }

  function on<K extends keyof HTMLElementEventMap>(target: HTMLElement, type: K, react: (event: HTMLElementEventMap[K]) => void): void {
    target.addEventListener(type, (event) => {
      react(event);
      draw();
    });
  }

  on(canvas, "wheel", (event) => {
    event.preventDefault();
    view.left += event.deltaX / view.zoom;
    zoomBy(Math.exp(-event.deltaY / 400), event.offsetX);
  });
  on(element("lanes"), "wheel", (event) => (view.top += event.deltaY));
  on(canvas, "pointermove", (event) => {
    const column = Math.floor(view.left + event.offsetX / view.zoom);
    if (event.buttons === 0 && column < items.length) view.selected = Math.max(0, column);
    if (event.buttons === 0) return;
    view.left -= event.movementX / view.zoom;
    view.top -= event.movementY;
  });
  on(document.body, "keydown", ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") reveal(view.selected + (key === "ArrowLeft" ? -1 : 1));
    if (key === "Home" || key === "End") reveal(key === "Home" ? 0 : items.length);
    if (key === "+" || key === "-") zoomBy(key === "+" ? 1.5 : 1 / 1.5, x(view.selected));
  });
  on(element("all"), "click", () => (view.zoom = wholeRunZoom()));
  on(element("end"), "click", () => {
    view.zoom = LABELLED_WIDTH;
    reveal(items.length);
  });
  addEventListener("resize", draw);

  element("title").textContent = trace.failure ? `${trace.failure.kind}: ${trace.failure.summary}` : "The run passed";
  element("title").className = trace.failure ? "failed" : "";
  element("legend").textContent =
    `Seed ${trace.seed}, ${trace.steps.length} steps. Grey arrows are wake-ups, green are messages, ` +
    "orange marks are faults. Drag to move, scroll to zoom, ← → to step.";
  reveal(items.length);
  draw();
}
