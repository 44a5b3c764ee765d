import {
  type AsyncRuntime,
  type Connection,
  type Listener,
  NetError,
  type Sender,
  type WatchReceiver,
} from "@anyrt/core";
import { Database } from "./database.js";
import { encode, type Frame, Parser, RespError, toBytes } from "./resp.js";
import { Session } from "./session.js";

/** How many published messages a subscriber may be behind by. */
const INBOX_MESSAGES = 65_536;
/** Replies to a pipeline are written together, up to about this many bytes. */
const WRITE_BYTES = 64 * 1024;
/** With this many writes unsent, commands are no longer read. */
const OUTBOX_WRITES = 1024;

/** Options of `serveRedis`. */
export interface ServerOptions {
  /** A further client is told so and closed. */
  readonly maxConnections: number;
  /** Ends when the server is to stop: close its sender. */
  readonly shutdown: WatchReceiver<unknown>;
}

/** Answers the commands that have arrived, up to one write. Gives false if the connection is to end. */
async function answer(
  rt: AsyncRuntime,
  outbox: Sender<string>,
  parser: Parser,
  session: Session,
): Promise<boolean> {
  let replies = "";
  try {
    while (!session.hasQuit && replies.length < WRITE_BYTES) {
      const command = parser.next();
      if (command === undefined) break;
      for (const reply of session.execute(command as string[])) replies += encode(reply);
    }
  } catch (error) {
    if (!(error instanceof RespError)) throw error;
    await outbox.send(rt, replies + encode({ error: `ERR Protocol error: ${error.message}` }));
    return false;
  }
  if (replies !== "") await outbox.send(rt, replies);
  return !session.hasQuit && !parser.hasEnded;
}

async function converse(
  rt: AsyncRuntime,
  stream: Connection,
  database: Database,
  shutdown: WatchReceiver<unknown>,
): Promise<void> {
  const [inbox, published] = rt.mpsc<Frame>(INBOX_MESSAGES);
  const [tx, unsent] = rt.mpsc<string>(OUTBOX_WRITES);
  using outbox = tx;
  using session = new Session(database, inbox);
  const parser = new Parser(stream, true);
  // A task of its own, because many clients write a whole pipeline before they read any of it.
  const write = async (rt: AsyncRuntime): Promise<void> => {
    for await (const text of unsent.values(rt)) await stream.write(rt, toBytes(text));
  };
  rt.spawn(write, { name: "writer" });
  for (;;) {
    // Shutdown is heard only here, so a command that has been run is always answered.
    const next = await rt.select({ shutdown, published, input: parser.readable }, { biased: true });
    if (next.closed) return;
    if (next.key === "published") {
      const more = published.length > 0 ? await published.recvMany(rt, 256) : [];
      await outbox.send(rt, [next.value, ...more].map(encode).join(""));
    } else if (next.key === "input") {
      if (!(await answer(rt, outbox, parser, session))) return;
    }
  }
}

/** Serves `listener` until shutdown, and returns when every connection has finished. */
export async function serveRedis(
  rt: AsyncRuntime,
  listener: Listener,
  { maxConnections, shutdown }: ServerOptions,
): Promise<void> {
  const places = rt.semaphore(maxConnections);
  const admit = async (
    rt: AsyncRuntime,
    accepted: Connection,
    database: Database,
  ): Promise<void> => {
    using stream = accepted;
    using place = places.tryAcquire();
    try {
      if (place) await rt.scope((rt) => converse(rt, stream, database, shutdown));
      else await stream.write(rt, toBytes(encode({ error: "ERR max number of clients reached" })));
    } catch (error) {
      // A client that vanishes is no failure of the server's.
      if (!(error instanceof NetError)) throw error;
    }
  };

  using database = new Database(rt);
  await rt.scope(async (rt) => {
    using open = listener;
    for (;;) {
      const next = await rt.select({ shutdown, open }, { biased: true });
      if (next.closed) return;
      if (next.key === "open")
        rt.spawn((rt) => admit(rt, next.value, database), { name: "connection" });
    }
  });
}
