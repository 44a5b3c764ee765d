import { createRng, type Rng } from "@anyrt/core";
import { badNumber, checkProbability, Ring } from "@anyrt/core/kit";
import { checkOptionsStrictly } from "../option-names.js";
import type { Duration } from "../world/duration.js";
import { namedStream } from "../world/streams.js";
import type { World } from "../world/world.js";

/** What a lost segment of a stream costs: Linux's least retransmission timeout. */
const RETRANSMIT_MS = 200;
/** A reordered datagram is late by up to this many times the greatest latency. */
const REORDER_SPREAD = 4;

export type { Duration };

/** How a link treats what crosses it. */
export interface LinkOptions {
  /** One way, in ms. Default: from 1 to 5. */
  latency?: Duration | undefined;
  /** The probability that a datagram is lost, or a stream's bytes are 200 ms late. Default: 0. */
  loss?: number | undefined;
  /** The probability that a datagram arrives twice. Default: 0. */
  duplicate?: number | undefined;
  /** The probability that a datagram is held up, so that later ones can overtake it. Default: 0. */
  reorder?: number | undefined;
}

/** What some bytes mean to the program, such as "POST /charge", and where it sent them. */
export interface Cargo {
  readonly text: string;
  readonly origin: Error | undefined;
}

/** Throws unless `duration` is one. */
export function checkDuration(duration: Duration, usage: string): void {
  const { min, max } =
    typeof duration === "number" ? { min: duration, max: duration } : { ...duration };
  for (const bound of [min, max]) {
    if (Number.isFinite(bound) && bound >= 0) continue;
    const isRange = typeof duration === "object" && bound !== undefined;
    throw badNumber("0 or more ms, or a range of them", isRange ? bound : duration, usage);
  }
  if (max < min) throw badNumber(`a max of at least the min, which is ${min}`, max, usage);
}

/** Draws from `duration`. A range of whole numbers gives whole ones, so that ties come up. */
export function drawDuration(duration: Duration, rng: Rng): number {
  if (typeof duration === "number") return duration;
  const { min, max } = duration;
  return Number.isInteger(min) && Number.isInteger(max)
    ? rng.int(min, max + 1)
    : min + (max - min) * rng.float();
}

/** Checks `options`, and returns those that are set. */
export function checkLinkOptions(options: LinkOptions): LinkOptions {
  checkOptionsStrictly(
    options,
    { latency: "value", loss: "value", duplicate: "value", reorder: "value", oneWay: "flag" },
    "{ loss: 0.05 }",
  );
  const { latency, loss, duplicate, reorder } = options;
  if (latency !== undefined) checkDuration(latency, "{ latency: { min: 1, max: 20 } }");
  for (const probability of [loss, duplicate, reorder])
    checkProbability(probability ?? 0, "{ loss: 0.05 }");
  return Object.fromEntries(
    Object.entries({ latency, loss, duplicate, reorder }).filter(
      ([, value]) => value !== undefined,
    ),
  );
}

/** One direction between two hosts. Each has its own random stream, so links do not shift each other. */
export class Link {
  readonly rng: Rng;
  readonly name: string;
  options: LinkOptions = {};
  /** They hear when it is blocked or unblocked, and must run no user code. */
  readonly watchers = new Set<{ linkChanged(): void }>();
  /** Who has cut it, and who holds it, so that the end of one fault does not end another. */
  private readonly blocks = { cut: new Set<object>(), held: new Set<object>() };
  /** What reached the link's end while it was blocked, in order. */
  private parked = new Ring<() => void>();
  private lastDatagram = 0;

  constructor(
    private readonly world: World,
    from: string,
    private readonly to: string,
    private readonly defaults: LinkOptions,
  ) {
    this.name = `${from} -> ${to}`;
    this.rng = createRng(world.seed, namedStream("network", this.name));
    world.chooser.capped?.attach(this.rng, `link ${this.name}`, "model");
  }

  private get isCut(): boolean {
    return this.blocks.cut.size > 0;
  }

  private get isHeld(): boolean {
    return this.blocks.held.size > 0;
  }

  /** Whether it is cut or held. */
  get isBlocked(): boolean {
    return this.isCut || this.isHeld;
  }

  block(how: "cut" | "held", owner: object): void {
    this.blocks[how].add(owner);
    this.unpark();
  }

  /** Undoes what `owner` did, or without one what anyone did. */
  unblock(how: "cut" | "held", owner?: object): void {
    if (owner) this.blocks[how].delete(owner);
    else this.blocks[how].clear();
    this.unpark();
  }

  /** Carries a datagram, perhaps not at all, twice or late. */
  carryDatagram(size: number, deliver: () => void): void {
    if (this.isCut || this.happens("loss", "a datagram is lost")) return;
    const copies = this.happens("duplicate", "a datagram is duplicated") ? 2 : 1;
    for (let copy = 0; copy < copies; copy++) {
      let arrival = this.world.time + this.drawLatency();
      if (this.happens("reorder", "a datagram is held up")) {
        arrival += 1 + this.drawLatency() * REORDER_SPREAD;
      } else {
        arrival = Math.max(arrival, this.lastDatagram);
        this.lastDatagram = arrival;
      }
      const announce = this.announcer("datagram", size, deliver);
      const arrive = (): void => {
        if (this.isCut) return;
        if (this.isHeld) this.parked.push(arrive);
        else announce();
      };
      this.world.at(arrival, arrive);
    }
  }

  /** Carries part of a stream, no earlier than `after`, and returns when it is due. It is never lost. */
  carrySegment(what: string | Cargo, size: number, after: number, deliver: () => void): number {
    const loss =
      typeof what === "string"
        ? "a segment is lost and sent again"
        : `${what.text} is lost, and sent again ${RETRANSMIT_MS} ms later`;
    const penalty = this.happens("loss", loss) ? RETRANSMIT_MS : 0;
    const arrival = Math.max(after, this.world.time + this.drawLatency() + penalty);
    const announce = this.announcer(what, size, deliver);
    const arrive = (): void => (this.isCut || this.isHeld ? this.parked.push(arrive) : announce());
    this.world.at(arrival, () => {
      // It may never arrive, and a report must still show that it was sent.
      if (typeof what !== "string" && (this.isCut || this.isHeld)) this.noteStall(what);
      arrive();
    });
    return arrival;
  }

  private unpark(): void {
    const { parked } = this;
    this.parked = new Ring();
    while (parked.length > 0) parked.shift()();
    for (const watcher of this.watchers) watcher.linkChanged();
  }

  private noteStall({ text, origin }: Cargo): void {
    const { journal, time } = this.world;
    const stall = `${this.name}: ${text} is stuck in a ${this.isCut ? "partition" : "hold"}`;
    journal.note({ kind: "message", time, text: stall, host: this.to, cause: undefined, origin });
  }

  private drawLatency(): number {
    return drawDuration(this.options.latency ?? this.defaults.latency!, this.rng);
  }

  private happens(fault: "loss" | "duplicate" | "reorder", text: string): boolean {
    const probability = this.options[fault] ?? this.defaults[fault];
    if (!probability || !this.world.chance(`${fault} ${this.name}`, probability)) return false;
    this.world.noteFault(`${this.name}: ${text}`, this.to);
    return true;
  }

  /** Wraps `deliver` so that the arrival shows in the trace, if one is kept. */
  private announcer(what: string | Cargo, size: number, deliver: () => void): () => void {
    const { world } = this;
    if (!world.journal.isKeeping) return deliver;
    const cause = world.journal.steps;
    const { text: cargo, origin } =
      typeof what === "string" ? { text: size > 0 ? `${what}, ${size} bytes` : what } : what;
    const text = `${this.name}: ${cargo}`;
    const note = { text, host: this.to, cause, origin, isPlumbing: typeof what === "string" };
    return () => {
      world.journal.note({ kind: "message", time: world.time, ...note });
      deliver();
    };
  }
}
