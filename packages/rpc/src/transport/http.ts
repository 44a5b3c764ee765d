import { type AsyncRuntime, ClosedError, wait, WaitQueue } from "@anyrt/core";
import { badArgument, checkFunction, checkOptions, type OptionKinds } from "@anyrt/core/kit";
import { DisconnectedError, peerError } from "../wire/errors.js";
import { CANCEL_METHOD, type Message, type Request } from "../wire/messages.js";
import { parseMessage } from "../wire/parse.js";
import { readBody } from "./http-body.js";
import { MessageInbox } from "./message-inbox.js";
import type { Transport } from "./transport.js";

/** Notifications count against no other limit, so sending waits with this many requests open. */
const MAX_OPEN_REQUESTS = 1024;
const NO_LIMITS = { maxBatchSize: Infinity, maxDepth: Infinity };

/** Options of `httpTransport`. */
export interface HttpOptions {
  /** Headers for every request, such as `authorization`. */
  headers?: Record<string, string> | undefined;
  /** Takes the place of the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

const OPTIONS: OptionKinds<HttpOptions> = { headers: "value", fetch: "value" };

/** One POST, and the calls in it that are still wanted. */
interface Exchange {
  readonly controller: AbortController;
  readonly ids: Set<unknown>;
}

function membersOf(text: string): Message[] {
  return [parseMessage(text, NO_LIMITS)].flat();
}

/** Why the calls that a response does not answer have failed. */
function whyUnanswered({ status }: Response, members: readonly Message[]): Error {
  const [first] = members;
  const error = first?.kind === "response" && first.id === null ? first.error : undefined;
  if (error && status < 500) return peerError(error.code, error.message, error.data);
  return new DisconnectedError(`The server answered with HTTP status ${status} and no result`);
}

class HttpTransport implements Transport {
  private readonly inbox = new MessageInbox();
  private readonly exchanges = new Set<Exchange>();
  private readonly exchangeOf = new Map<unknown, Exchange>();
  private readonly headers: Headers;
  private maxSize = Infinity;

  private readonly posting = {
    label: "transport.send",
    queue: new WaitQueue(),
    isReady: (requests: readonly Request[][]) =>
      this.exchanges.size < MAX_OPEN_REQUESTS ||
      this.inbox.hasEnded ||
      requests.flat().some(({ method }) => method === CANCEL_METHOD),
    take: () => {
      if (this.inbox.hasEnded) throw new ClosedError("The transport is closed");
    },
  };

  constructor(
    private readonly url: string,
    private readonly options: HttpOptions,
  ) {
    this.headers = new Headers(options.headers);
    if (!this.headers.has("content-type")) this.headers.set("content-type", "application/json");
  }

  async send(rt: AsyncRuntime, messages: readonly string[]): Promise<void> {
    const requests = messages.map((text) =>
      membersOf(text).filter((member) => member.kind === "request"),
    );
    await wait(rt, this.posting, requests);
    requests.forEach((members, index) => {
      const [first] = members;
      // The server sees a cancellation as its request being aborted.
      if (first?.method === CANCEL_METHOD)
        this.cancel((first.params as { id?: unknown } | undefined)?.id);
      else if (first)
        void this.post(
          messages[index]!,
          members.flatMap(({ id }) => id ?? []),
        );
    });
  }

  receive(rt: AsyncRuntime, maxSize: number): ReturnType<Transport["receive"]> {
    this.maxSize = maxSize;
    return this.inbox.receive(rt, maxSize);
  }

  close(): void {
    this.inbox.discard();
    // Notifications that are on their way are left to arrive.
    for (const { controller } of this.exchangeOf.values()) controller.abort();
    this.posting.queue.wake();
  }

  private cancel(id: unknown): void {
    const exchange = this.exchangeOf.get(id);
    if (exchange?.ids.delete(id) && exchange.ids.size === 0) exchange.controller.abort();
  }

  private async post(body: string, ids: unknown[]): Promise<void> {
    const exchange = { controller: new AbortController(), ids: new Set(ids) };
    const { fetch: request = fetch } = this.options;
    this.exchanges.add(exchange);
    for (const id of ids) this.exchangeOf.set(id, exchange);
    try {
      const { signal } = exchange.controller;
      const response = await request(this.url, {
        method: "POST",
        headers: this.headers,
        body,
        signal,
      });
      const text = await readBody(response, this.maxSize);
      const members = membersOf(text);
      const answered = new Set(members.map((member) => member.kind === "response" && member.id));
      if (ids.some((id) => answered.has(id))) this.inbox.push(text);
      if (ids.length === 0 ? response.status >= 300 : ids.some((id) => !answered.has(id)))
        this.inbox.push({ ids, error: whyUnanswered(response, members) });
    } catch (cause) {
      exchange.controller.abort();
      this.inbox.push({ ids, error: new DisconnectedError("The HTTP request failed", cause) });
    } finally {
      this.exchanges.delete(exchange);
      for (const id of ids) this.exchangeOf.delete(id);
      this.posting.queue.wake();
    }
  }
}

/**
 * A client's transport that POSTs each call or batch to `url`. A request that fails rejects only
 * its own calls, and cancelling a call aborts its request. The server cannot call back.
 */
export function httpTransport(url: string | URL, options: HttpOptions = {}): Transport {
  if (typeof url !== "string" && !(url instanceof URL)) {
    throw badArgument("a URL", url, 'httpTransport("https://example.com/rpc")');
  }
  const usage = "httpTransport(url, { headers, fetch })";
  checkOptions(options, OPTIONS, usage);
  if (options.fetch !== undefined) checkFunction(options.fetch, usage);
  return new HttpTransport(String(url), options);
}
