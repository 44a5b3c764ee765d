import type { Trace } from "./trace.js";

/**
 * The trace in Chrome's trace event format, which Perfetto opens. Steps take no virtual time, so
 * each is drawn 1 µs long and pushes later ones along; `args.time` has the true time in ms.
 */
export function toChromeTrace({ version, seed, lanes, steps, notes, failure }: Trace): string {
  const events: object[] = [];
  const add = (lane: number, event: object): void =>
    void events.push({ pid: 1, tid: lane + 1, ...event });
  const placed = new Map<number | undefined, { lane: number; ts: number }>();
  const link = (cause: number | undefined, lane: number, ts: number, name: string): void => {
    const from = placed.get(cause);
    if (from === undefined || from.lane === lane) return;
    const flow = { cat: name, name, id: events.length };
    add(from.lane, { ...flow, ph: "s", ts: from.ts });
    add(lane, { ...flow, ph: "f", bp: "e", ts });
  };

  lanes.forEach(({ name }, lane) => add(lane, { ph: "M", name: "thread_name", args: { name } }));
  // A note's place is between the step before it and the next.
  const entries = [...steps, ...notes.map((note) => ({ ...note, number: note.after + 0.5 }))];
  let ts = -1;
  for (const entry of entries.toSorted((a, b) => a.number - b.number)) {
    const { number, lane, time, cause } = entry;
    ts = Math.max(ts + 1, Math.round(time * 1000));
    if ("label" in entry) {
      const args = { step: number, time, location: entry.location };
      add(lane, { ph: "X", cat: "step", name: entry.label, ts, dur: 1, args });
      link(cause, lane, ts, "wake");
      placed.set(number, { lane, ts });
    } else {
      const args = { time, location: entry.location };
      add(lane, { ph: "X", cat: entry.kind, name: entry.text, ts, dur: 1, args });
      link(cause, lane, ts, "message");
    }
  }
  if (failure) {
    const name = `${failure.kind}: ${failure.summary}`;
    add(steps.at(-1)?.lane ?? 0, { ph: "i", s: "g", cat: "failure", name, ts: ts + 1 });
  }
  return JSON.stringify({ traceEvents: events, otherData: { anyrtTraceVersion: version, seed } });
}
