import {
  type Address,
  type AsyncRuntime,
  type Connection,
  mpsc,
  type Net,
  type OneshotSender,
} from "@anyrt/core";
import { encode, type Frame, Parser, toBytes } from "./resp.js";

const toWire = (text: string): string => Buffer.from(text).toString("latin1");
const fromWire = (text: string): string => Buffer.from(text, "latin1").toString();

/** The server answered with an error. */
export class RedisError extends Error {}

/** A client. Calls made together are pipelined, and a call that is cancelled upsets no other. */
export class RedisClient implements Disposable {
  /** Who waits for each reply still to come, in order. */
  private readonly awaiting = mpsc<OneshotSender<Frame>>(Infinity);
  /** Once this is full, replies are not read either. */
  private readonly published = mpsc<{ channel: string; message: string }>(65_536);
  private readonly writing;

  private constructor(
    rt: AsyncRuntime,
    private readonly stream: Connection,
  ) {
    this.writing = rt.mutex(undefined);
    rt.spawn((rt) => this.read(rt), { name: "redis client" });
  }

  /** Connects. The client lives as a child task of `rt`. */
  static async connect(rt: AsyncRuntime, net: Net, address: Address): Promise<RedisClient> {
    return new RedisClient(rt, await net.connect(rt, address));
  }

  /** Sends a command that has one reply. Rejects with `ClosedError` if the connection is lost. */
  async command(rt: AsyncRuntime, ...words: string[]): Promise<Frame> {
    const [tx, rx] = rt.oneshot<Frame>();
    await this.writing.withLock(rt, async () => {
      using place = await this.awaiting[0].reserve(rt);
      await this.stream.write(rt, toBytes(encode(words.map(toWire))));
      place.send(tx);
    });
    const reply = await rx.recv(rt);
    if (typeof reply === "object" && reply !== null && "error" in reply)
      throw new RedisError(reply.error);
    return typeof reply === "string" ? fromWire(reply) : reply;
  }

  async ping(rt: AsyncRuntime): Promise<void> {
    await this.command(rt, "PING");
  }

  async get(rt: AsyncRuntime, key: string): Promise<string | undefined> {
    return ((await this.command(rt, "GET", key)) as string | null) ?? undefined;
  }

  /** `lifetime` is in ms. */
  async set(rt: AsyncRuntime, key: string, value: string, lifetime?: number): Promise<void> {
    await this.command(
      rt,
      "SET",
      key,
      value,
      ...(lifetime === undefined ? [] : ["PX", String(lifetime)]),
    );
  }

  del(rt: AsyncRuntime, ...keys: string[]): Promise<number> {
    return this.command(rt, "DEL", ...keys) as Promise<number>;
  }

  publish(rt: AsyncRuntime, channel: string, message: string): Promise<number> {
    return this.command(rt, "PUBLISH", channel, message) as Promise<number>;
  }

  /** From then on, the channel's messages come from `messages`. */
  async subscribe(rt: AsyncRuntime, channel: string): Promise<void> {
    await this.command(rt, "SUBSCRIBE", channel);
  }

  /** What is published on the subscribed channels, until the connection ends. */
  messages(rt: AsyncRuntime): AsyncIterableIterator<{ channel: string; message: string }> {
    return this.published[1].values(rt);
  }

  [Symbol.dispose](): void {
    this.stream.close();
    this.published[1].close();
  }

  private async read(rt: AsyncRuntime): Promise<void> {
    const [, awaiting] = this.awaiting;
    const [publish] = this.published;
    const parser = new Parser(this.stream, false);
    try {
      while (!parser.hasEnded) {
        await rt.select({ input: parser.readable });
        for (let frame = parser.next(); frame !== undefined; frame = parser.next()) {
          const [kind, channel, message] = Array.isArray(frame) ? (frame as string[]) : [];
          if (kind === "message")
            await publish.send(rt, { channel: fromWire(channel!), message: fromWire(message!) });
          else (await awaiting.recv(rt)).send(frame);
        }
      }
    } catch {
      // However the connection ended, its callers hear of it below.
    }
    this.stream.close();
    publish.close();
    awaiting.close();
    await rt.shield(async (rt) => {
      for await (const caller of awaiting.values(rt)) caller.close();
    });
  }
}
