import type { Trace } from "../trace.js";
import type { Painter } from "./painter.js";
import type { View } from "./view.js";

/** Fills in the page, and makes it answer to mouse and keys. */
export function startPage(ViewClass: typeof View, PainterClass: typeof Painter): void {
  const element = (id: string): HTMLElement => document.getElementById(id)!;
  const trace = JSON.parse(element("trace").textContent) as Trace;
  const canvas = document.querySelector("canvas")!;
  const view = new ViewClass(trace, canvas);
  const painter = new PainterClass(view, element("lanes"));

  function redraw(): void {
    view.layOut();
    painter.paint();
    const item = view.items[view.selected];
    if (item === undefined) return;
    const isStep = item.kind === "step";
    const cause = item.cause && `${isStep ? "woken" : "sent"} by step ${item.cause}`;
    const parts = [
      isStep ? `step ${item.number}` : item.kind,
      view.formatTime(item.time),
      trace.lanes[item.lane]!.name,
      item.text,
      item.location,
      cause,
    ];
    element("detail").textContent = parts.filter(Boolean).join("  ·  ");
  }

  function on<K extends keyof HTMLElementEventMap>(
    target: HTMLElement,
    type: K,
    react: (event: HTMLElementEventMap[K]) => void,
  ): void {
    target.addEventListener(type, (event) => {
      react(event);
      redraw();
    });
  }

  on(canvas, "wheel", (event) => {
    event.preventDefault();
    view.left += event.deltaX / view.zoom;
    view.zoomBy(Math.exp(-event.deltaY / 400), event.offsetX);
  });
  on(canvas, "pointermove", ({ buttons, offsetX, movementX, movementY }) => {
    const column = Math.floor(view.left + offsetX / view.zoom);
    if (buttons === 0) view.selected = Math.max(0, Math.min(view.items.length - 1, column));
    if (buttons === 0) return;
    view.left -= movementX / view.zoom;
    view.top -= movementY;
  });
  on(document.body, "keydown", ({ key }) => {
    const columns: Record<string, number> = {
      ArrowLeft: view.selected - 1,
      ArrowRight: view.selected + 1,
      Home: 0,
      End: Infinity,
    };
    if (columns[key] !== undefined) view.reveal(columns[key]);
    if (key === "+" || key === "-") view.zoomBy(key === "+" ? 1.5 : 1 / 1.5, view.x(view.selected));
  });
  on(element("lanes"), "wheel", ({ deltaY }) => {
    view.top += deltaY;
  });
  on(element("hosts"), "change", () => {
    view.isByHost = !view.isByHost;
  });
  on(element("all"), "click", () => {
    view.zoom = view.wholeRunZoom;
  });
  on(element("end"), "click", () => {
    view.zoom = view.readableZoom;
    view.reveal(Infinity);
  });
  addEventListener("resize", redraw);

  const { failure, seed, steps } = trace;
  const kind = failure?.kind === "error" ? "" : `${failure?.kind}: `;
  element("title").textContent = failure ? kind + failure.summary : "The run passed";
  element("title").className = failure ? "failed" : "";
  element("facts").textContent = `Seed ${seed}, ${steps.length} steps.`;
  // A short story is best seen whole. Its lanes are mostly Node's own, so hosts say more.
  if (view.hasStory && view.wholeRunZoom >= 4) view.zoom = view.wholeRunZoom;
  view.isByHost = view.hasStory;
  (element("hosts") as HTMLInputElement).checked = view.isByHost;
  view.reveal(Infinity);
  redraw();
}
