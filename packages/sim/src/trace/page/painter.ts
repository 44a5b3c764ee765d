import type { View } from "./view.js";

/** Draws what is in sight, at most one mark for each pixel of a row. */
export class Painter {
  private readonly colors = {
    step: "#cfe0fb",
    dense: "#5b8def",
    wake: "#7a8499",
    message: "#0b8a5c",
    plumbing: "#cdeadd",
    fault: "#b45309",
    note: "#6d28d9",
    failure: "#d92d20",
    ink: "#1c2330",
  };
  private readonly pen: CanvasRenderingContext2D;

  constructor(
    private readonly view: View,
    private readonly laneList: HTMLElement,
  ) {
    this.pen = view.canvas.getContext("2d")!;
  }

  paint(): void {
    const { pen, view } = this;
    const { canvas } = view;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    this.paintRows();
    if (view.zoom >= 1) this.paintArrows();
    this.paintItems();
    if (view.hasStory) this.paintStory();
    else if (view.zoom < 36) this.paintFaultLabels();
    this.paintAxis();
  }

  private fill(color: string, x: number, y: number, width: number, height: number): void {
    this.pen.fillStyle = color;
    this.pen.fillRect(x, y, width, height);
  }

  private write(color: string, text: string, x: number, y: number, maxWidth?: number): void {
    this.pen.fillStyle = color;
    this.pen.fillText(text, x, y, maxWidth);
  }

  private paintRows(): void {
    const { view } = this;
    const { clientWidth, clientHeight } = view.canvas;
    const labels: HTMLElement[] = [];
    for (
      let row = Math.floor(view.top / view.rowHeight);
      row < view.rows.length && view.rowY(row) < clientHeight;
      row++
    ) {
      this.fill(row % 2 ? "#f7f8fb" : "#fff", 0, view.rowY(row), clientWidth, view.rowHeight);
      const label = document.createElement("div");
      label.textContent = view.rows[row]!;
      label.title = view.rows[row]!;
      label.style.top = `${view.rowY(row) + 4}px`;
      labels.push(label);
    }
    this.laneList.replaceChildren(...labels);
  }

  private paintItems(): void {
    const { colors, view } = this;
    const { zoom, rowHeight, trace, canvas } = view;
    const width = Math.max(1, zoom > 8 ? zoom * 0.86 : zoom);
    const failed = trace.failure && view.columnOf.get(trace.steps.at(-1)?.number);
    const height = canvas.clientHeight;
    const lastX = new Map<number, number>();
    for (let column = view.first; column <= view.last; column++) {
      const { kind, lane, text: wholeText, isReadable } = view.items[column]!;
      // The arrow already says who sent a message to whom.
      const text =
        kind === "message" ? wholeText.slice(wholeText.indexOf(": ") + 1).trim() : wholeText;
      const isPlumbing = view.hasStory && kind === "message" && !isReadable;
      const [x, y] = [Math.floor(view.x(column)), view.y(lane)];
      const color = column === failed ? "failure" : isPlumbing ? "plumbing" : kind;
      if (y < -rowHeight || y > height || (color === "step" && lastX.get(y) === x)) continue;
      lastX.set(y, x);
      this.fill(
        colors[color === "step" && zoom < 8 ? "dense" : color],
        x,
        y + 4,
        width,
        rowHeight - 8,
      );
      if (column === view.selected) this.pen.strokeRect(x - 0.5, y + 3.5, width + 1, rowHeight - 7);
      if (zoom < 36) continue;
      const fitting = Math.floor((width - 4) / 5.8);
      const shown = text.length > fitting ? `${text.slice(0, fitting - 1)}…` : text;
      this.write(
        color === "step" || isPlumbing ? colors.ink : "#fff",
        shown,
        x + 3,
        y + 17,
        width - 5,
      );
    }
  }

  /** Faults and notes are few and matter most, so they keep their text however far out the view is. */
  private paintFaultLabels(): void {
    const { view } = this;
    const freeFrom = new Map<number, number>();
    for (let column = view.first; column <= view.last; column++) {
      const { kind, lane, text } = view.items[column]!;
      if (kind !== "fault" && kind !== "note") continue;
      const y = view.y(lane);
      const x = Math.max(view.x(column), freeFrom.get(y) ?? 0);
      if (x > view.x(column) + 100) continue;
      const width = this.pen.measureText(text).width + 8;
      this.fill(this.colors[kind], x, y + 4, width, view.rowHeight - 8);
      this.write("#fff", text, x + 4, y + 17);
      freeFrom.set(y, x + width + 1);
    }
  }

  /** Writes each readable message, fault and note in sight on a line of its own, below its mark. */
  private paintStory(): void {
    const { pen, view } = this;
    const { clientWidth, clientHeight } = view.canvas;
    let y = view.rowY(view.rows.length + 1);
    pen.save();
    pen.font = "13px system-ui, sans-serif";
    pen.globalCompositeOperation = "destination-over";
    for (let column = view.first; column <= view.last && y < clientHeight; column++) {
      const { kind, lane, time, text, location, isReadable } = view.items[column]!;
      if (kind === "step" || (kind === "message" && !isReadable)) continue;
      const line = [view.formatTime(time), text, location].filter(Boolean).join("   ");
      const x = view.x(column) + 2;
      const width = pen.measureText(line).width + 10;
      const left = x + width > clientWidth ? x - width + 1 : x;
      const top = view.y(lane) + view.rowHeight - 4;
      this.write("#fff", line, left + 5, y + 15);
      this.fill(this.colors[kind], left, y, width, 21);
      this.fill(this.colors[kind], x, top, 1, y - top);
      y += view.rowHeight;
    }
    pen.restore();
  }

  private paintArrows(): void {
    const { pen, view } = this;
    pen.save();
    for (let column = view.first; column <= view.last; column++) {
      const { cause, lane, kind, isReadable } = view.items[column]!;
      if (view.hasStory && kind === "message" && !isReadable) continue;
      const from = view.columnOf.get(cause);
      const rise = from === undefined ? 0 : view.y(lane) - view.y(view.items[from]!.lane);
      if (!rise) continue;
      const inset = Math.sign(rise) * (view.rowHeight / 2 - 4);
      const [x0, y0] = [view.x(from! + 0.7), view.y(lane) - rise + view.rowHeight / 2 + inset];
      const [x1, y1] = [view.x(column + 0.15), view.y(lane) + view.rowHeight / 2 - inset];
      const angle = Math.atan2(y1 - y0, x1 - x0);
      pen.strokeStyle = this.colors[kind === "message" ? "message" : "wake"];
      pen.beginPath();
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
      for (const turn of [-0.45, 0.45]) {
        pen.moveTo(x1, y1);
        pen.lineTo(x1 - 6 * Math.cos(angle + turn), y1 - 6 * Math.sin(angle + turn));
      }
      pen.stroke();
    }
    pen.restore();
  }

  private paintAxis(): void {
    const { view } = this;
    const { clientWidth, clientHeight } = view.canvas;
    const end = view.x(view.items.length);
    this.fill("#eef1f6", 0, 0, clientWidth, view.axisHeight);
    for (let column = view.first, freeFrom = 0, shown = NaN; column <= view.last; column++) {
      const { time } = view.items[column]!;
      const x = Math.max(0, view.x(column));
      if (time === shown || x < freeFrom) continue;
      this.fill("#0000001a", x, 0, 1, clientHeight);
      if (x < end - 60) this.write("#56607a", view.formatTime(time), x + 4, 16);
      [freeFrom, shown] = [x + 80, time];
    }
    if (view.trace.failure === undefined) return;
    this.fill(this.colors.failure, end, 0, 2, clientHeight);
    this.write(this.colors.failure, "failed", end + 6, 16);
  }
}
