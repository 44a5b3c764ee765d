// The code in this folder runs in the HTML timeline. Its source text is copied into the page, so
// each file is one class or function that uses no value from outside itself.

import type { Trace } from "../trace.js";

/** A step or note, with a column of its own. */
export interface Item {
  readonly kind: "step" | "fault" | "message" | "note";
  readonly number: number;
  readonly time: number;
  readonly lane: number;
  readonly text: string;
  readonly isReadable?: boolean | undefined;
  readonly location?: string | undefined;
  readonly cause?: number | undefined;
}

/** Which part of a trace is in sight, and where on the canvas. */
export class View {
  readonly rowHeight = 26;
  readonly axisHeight = 24;
  /** Pixels per column at which labels can be read. */
  readonly readableZoom = 84;
  /** Room for the failure's mark after the last column. */
  readonly margin = 60;
  readonly items: readonly Item[];
  /** Whether the run has readable messages, which are then written out below the rows. */
  readonly hasStory: boolean;
  readonly columnOf: ReadonlyMap<number | undefined, number>;

  /** The first column in sight, the pixels scrolled down, and the pixels per column. */
  left = 0;
  top = 0;
  zoom = this.readableZoom;
  selected = 0;
  isByHost = false;
  first = 0;
  last = 0;
  /** The names of the rows. Only lanes that do something in sight have one. */
  rows: string[] = [];
  private rowOfLane = new Map<number, number>();

  constructor(
    readonly trace: Trace,
    readonly canvas: HTMLCanvasElement,
  ) {
    this.items = [
      ...trace.steps.map((step) => ({ ...step, kind: "step" as const, text: step.label })),
      ...trace.notes.map((note) => ({ ...note, number: note.after + 0.5 })),
    ].toSorted((a, b) => a.number - b.number);
    this.hasStory = trace.notes.some(({ isReadable }) => isReadable);
    this.columnOf = new Map(this.items.map((item, column) => [item.number, column]));
  }

  get wholeRunZoom(): number {
    const fitting = (this.canvas.clientWidth - this.margin) / Math.max(1, this.items.length);
    return Math.min(this.readableZoom, fitting);
  }

  x(column: number): number {
    return (column - this.left) * this.zoom;
  }

  rowY(row: number): number {
    return this.axisHeight + row * this.rowHeight - this.top;
  }

  /** The top of a lane's row, or NaN if it has none. */
  y(lane: number): number {
    return this.rowY(this.rowOfLane.get(lane) ?? NaN);
  }

  formatTime(ms: number): string {
    return `${Math.round(ms * 1000) / 1000} ms`;
  }

  /** Keeps the view inside the trace, and gives rows to the lanes in sight. */
  layOut(): void {
    const { canvas, items, trace } = this;
    const columns = canvas.clientWidth / this.zoom;
    this.left = Math.max(0, Math.min(this.left, items.length + this.margin / this.zoom - columns));
    this.first = Math.floor(this.left);
    this.last = Math.min(items.length - 1, Math.ceil(this.left + columns));

    const active = new Set<number>();
    for (let column = this.first; column <= this.last; column++) active.add(items[column]!.lane);
    const lanesByHost = new Map(trace.lanes.map(({ host }) => [host, [] as number[]]));
    for (const lane of [...active].toSorted((a, b) => a - b))
      lanesByHost.get(trace.lanes[lane]!.host)!.push(lane);
    this.rows = [];
    this.rowOfLane = new Map();
    for (const [host, lanes] of lanesByHost) {
      if (this.isByHost) this.rows.push(host);
      for (const lane of lanes) {
        if (!this.isByHost) this.rows.push(trace.lanes[lane]!.name);
        this.rowOfLane.set(lane, this.rows.length - 1);
      }
    }
    const height = this.axisHeight + this.rows.length * this.rowHeight;
    this.top = Math.max(0, Math.min(this.top, height - canvas.clientHeight));
  }

  zoomBy(factor: number, anchorX: number): void {
    const zoom = Math.max(this.wholeRunZoom, Math.min(320, this.zoom * factor));
    this.left += anchorX / this.zoom - anchorX / zoom;
    this.zoom = zoom;
  }

  /** Selects a column, and brings it into sight. */
  reveal(column: number): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const selected = Math.max(0, Math.min(this.items.length - 1, column));
    this.selected = selected;
    if (this.x(selected) < 0 || this.x(selected + 1) > width - this.margin)
      this.left = selected - width / this.zoom / 2;
    this.layOut();
    const y = this.y(this.items[selected]?.lane ?? 0);
    if (y < this.axisHeight || y + this.rowHeight > height) this.top += y - height / 2;
  }
}
