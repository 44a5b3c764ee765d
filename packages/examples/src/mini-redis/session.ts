import type { Sender } from "@anyrt/core";
import type { Database } from "./database.js";
import type { Frame } from "./resp.js";

const OK: Frame = { status: "OK" };
const MILLISECONDS_IN = new Map([
  ["EX", 1000],
  ["PX", 1],
]);
/** The least and the most arguments of each command. */
const ARITY = new Map<string, readonly [number, number]>([
  ["ping", [0, 1]],
  ["echo", [1, 1]],
  ["quit", [0, 0]],
  ["info", [0, Infinity]],
  ["get", [1, 1]],
  ["set", [2, Infinity]],
  ["del", [1, Infinity]],
  ["publish", [2, 2]],
  ["subscribe", [1, Infinity]],
  ["unsubscribe", [0, Infinity]],
]);
/** What clients ask before they send commands: is the data loaded, and may they write? */
const INFO_SECTIONS = new Map([
  ["server", "# Server\r\nredis_mode:standalone\r\n"],
  ["persistence", "# Persistence\r\nloading:0\r\n"],
  ["replication", "# Replication\r\nrole:master\r\n"],
]);
const EVERY_SECTION = new Set(["default", "all", "everything"]);

const error = (text: string): Frame => ({ error: `ERR ${text}` });

function info(sections: readonly string[]): string {
  const wanted = sections.map((name) => name.toLowerCase());
  const wantsAll = wanted.length === 0 || wanted.some((name) => EVERY_SECTION.has(name));
  const chosen = [...INFO_SECTIONS].filter(([name]) => wantsAll || wanted.includes(name));
  return chosen.map(([, text]) => text).join("\r\n");
}

/** The commands of one connection, and the channels that it is subscribed to. */
export class Session implements Disposable {
  private readonly channels = new Set<string>();
  hasQuit = false;

  /** Published messages go to `inbox`. */
  constructor(
    private readonly database: Database,
    private readonly inbox: Sender<Frame>,
  ) {}

  /** Runs a command, and gives its replies. */
  execute([word, ...args]: readonly string[]): Frame[] {
    if (word === undefined) return [];
    const name = word.toLowerCase();
    const [least, most] = ARITY.get(name) ?? [];
    if (least === undefined) return [error(`unknown command '${word.slice(0, 100)}'`)];
    if (args.length < least || args.length > most!)
      return [error(`wrong number of arguments for '${name}' command`)];
    if (name === "quit") {
      this.hasQuit = true;
      return [OK];
    }
    if (name === "subscribe") return args.map((channel) => this.subscribe(channel));
    if (name === "unsubscribe") return this.unsubscribeAll(args);
    if (this.channels.size === 0) return [this.answer(name, args)];
    if (name === "ping") return [["pong", args[0] ?? ""]];
    return [
      error(
        `Can't execute '${name}': only SUBSCRIBE, UNSUBSCRIBE and PING are allowed in this context`,
      ),
    ];
  }

  [Symbol.dispose](): void {
    this.unsubscribeAll([]);
  }

  private answer(name: string, args: readonly string[]): Frame {
    const { database } = this;
    const [first = "", second = ""] = args;
    if (name === "info") return info(args);
    if (name === "get") return database.get(first) ?? null;
    if (name === "set") return this.set(first, second, args.slice(2));
    if (name === "del") return args.filter((key) => database.delete(key)).length;
    if (name === "publish") return database.publish(first, second);
    return args[0] ?? { status: "PONG" };
  }

  private set(key: string, value: string, options: readonly string[]): Frame {
    let lifetime = Infinity;
    if (options.length > 0) {
      const [unit = "", amount = ""] = options;
      const scale = MILLISECONDS_IN.get(unit.toUpperCase());
      if (scale === undefined || options.length !== 2) return error("syntax error");
      if (!/^-?\d{1,15}$/.test(amount)) return error("value is not an integer or out of range");
      lifetime = Number(amount) * scale;
      if (lifetime <= 0) return error("invalid expire time in 'set' command");
    }
    this.database.set(key, value, lifetime);
    return OK;
  }

  private subscribe(channel: string): Frame {
    this.database.subscribe(channel, this.inbox);
    return ["subscribe", channel, this.channels.add(channel).size];
  }

  private unsubscribeAll(named: readonly string[]): Frame[] {
    const channels = named.length > 0 ? named : [...this.channels];
    if (channels.length === 0) return [["unsubscribe", null, 0]];
    return channels.map((channel) => {
      this.database.unsubscribe(channel, this.inbox);
      this.channels.delete(channel);
      return ["unsubscribe", channel, this.channels.size];
    });
  }
}
