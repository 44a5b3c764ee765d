import { type AsyncRuntime, type Connection, type Listener, TimeoutError } from "@anyrt/core";
import { nodeNet } from "@anyrt/node";
import { connectClient, DisconnectedError, serveListener, streamTransport } from "@anyrt/rpc";
import { check, crowd, together } from "../program.js";

const CALLERS = 64;
/** The chance that a call is the moment when its connection is cut. */
const CUT_CHANCE = 0.001;

/** Makes `count` calls over real sockets that are cut at random, and checks that each settles rightly. */
export async function callsWithCuts(rt: AsyncRuntime, count: number): Promise<string> {
  const books = { made: 0, answered: 0, lost: 0, handled: 0, running: 0, cuts: 0 };
  const service = {
    async double(rt: AsyncRuntime, value: number): Promise<number> {
      books.handled++;
      books.running++;
      if (value % 8 === 0) await rt.yield().finally(() => books.running--);
      else books.running--;
      return 2 * value;
    },
  };
  const listener: Listener = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 });
  const server = serveListener(rt, listener, service);
  let stream: Connection | undefined;
  const connect = async (rt: AsyncRuntime) => {
    stream = await nodeNet.connect(rt, listener.address);
    return streamTransport(stream);
  };
  const client = connectClient<typeof service>(rt, connect, { backoff: { initialDelay: 0 } });

  const call = async (rt: AsyncRuntime, value: number): Promise<void> => {
    const answer = client.api.double(rt, value);
    if (rt.rng.bool(CUT_CHANCE) && ++books.cuts) stream?.close();
    try {
      check((await answer) === 2 * value, "a call got another's answer");
      books.answered++;
    } catch (error) {
      check(!(error instanceof TimeoutError), "a call stayed pending after its connection was cut");
      if (!(error instanceof DisconnectedError)) throw error;
      books.lost++;
    }
  };
  const caller = async (rt: AsyncRuntime): Promise<void> => {
    while (books.made < count) await call(rt, books.made++);
  };
  await together(rt, ...crowd(CALLERS, caller));
  await Promise.all([client.close(), server.close()]);

  check(
    books.answered + books.lost === count && books.running === 0,
    "a call or handler is unaccounted for",
  );
  check(books.answered <= books.handled && books.handled <= count, "a handler ran twice");
  return `${books.answered} answered, ${books.lost} rejected by ${books.cuts} cuts`;
}
