import { type AsyncRuntime, ClosedError, wait, WaitQueue } from "@anyrt/core";
import { badArgument, checkFunction, checkOptions, type OptionKinds } from "@anyrt/core/kit";
import { DisconnectedError } from "../wire/errors.js";
import { type Message, paramOf, type Request } from "../wire/messages.js";
import { parseMessage } from "../wire/parse.js";
import { dialectOf } from "../wire/protocol.js";
import { STREAM_HEAD, TAKEN_METHOD } from "../wire/streams.js";
import { readTraceContext } from "../wire/trace-context.js";
import { bodyOf, readBody } from "./http-body.js";
import { whyUnanswered } from "./http-failure.js";
import { EVENT_STREAM, streamedMessages } from "./http-messages.js";
import { Post } from "./http-post.js";
import { keepVersion, MCP_SESSION } from "./mcp-session.js";
import { MessageInbox } from "./message-inbox.js";
import type { Attachment, BuiltInTransport, Origin, Transport } from "./transport.js";

/** Notifications count against no other limit, so sending waits with this many requests open. */
const MAX_OPEN_REQUESTS = 1024;
/** How long the request that ends an MCP session may keep the process alive. */
const FAREWELL_MS = 1000;

/** Options of `httpTransport`. */
export interface HttpOptions {
  /** Headers for every request, such as `authorization`. */
  headers?: Record<string, string> | undefined;
  /** Takes the place of the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

const OPTIONS: OptionKinds<HttpOptions> = { headers: "value", fetch: "value" };

function withoutMeta(text: string): string {
  const value = JSON.parse(text) as object;
  for (const member of [value].flat()) Reflect.deleteProperty(member, "meta");
  return JSON.stringify(value);
}

class HttpTransport implements BuiltInTransport {
  readonly hasHeaders = true;
  private readonly inbox = new MessageInbox();
  /** Those that count against the limit. A stream's does not, since it may never end. */
  private readonly openPosts = new Set<Post>();
  private readonly postOf = new Map<unknown, Post>();
  private readonly headers: Headers;
  private dialect = dialectOf(undefined);
  private allowsMeta = true;
  private maxSize = Infinity;
  /** Whether an MCP server has started a session for this transport. */
  private hasSession = false;

  private readonly posting = {
    label: "transport.send",
    queue: new WaitQueue(),
    isReady: (requests: readonly Request[][]) =>
      this.openPosts.size < MAX_OPEN_REQUESTS ||
      this.inbox.hasEnded ||
      requests.flat().some(({ method }) => this.isAboutACall(method)),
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

  get origin(): Origin {
    return { maker: "httpTransport", optionNames: Object.keys(OPTIONS), options: this.options };
  }

  attach({ protocol, meta }: Attachment): void {
    this.dialect = dialectOf(protocol);
    this.allowsMeta = meta;
    if (protocol === "mcp") this.headers.set("accept", `application/json, ${EVENT_STREAM}`);
  }

  async send(rt: AsyncRuntime, messages: readonly string[]): Promise<void> {
    const members = messages.map((text) => this.membersOf(text));
    const requests = members.map((all) => all.filter((member) => member.kind === "request"));
    await wait(rt, this.posting, requests);
    messages.forEach((text, index) => this.dispatch(text, requests[index]!));
  }

  receive(rt: AsyncRuntime, maxSize: number): ReturnType<Transport["receive"]> {
    this.maxSize = maxSize;
    return this.inbox.receive(rt, maxSize);
  }

  close(): void {
    this.inbox.discard();
    // Notifications that are on their way are left to arrive.
    for (const post of this.postOf.values()) post.abort();
    this.posting.queue.wake();
    if (this.hasSession) void this.endSession();
  }

  /** An MCP server keeps a session's state until it is told that the client has left. */
  private async endSession(): Promise<void> {
    const { fetch: request = fetch } = this.options;
    const signal = AbortSignal.timeout(FAREWELL_MS);
    this.hasSession = false;
    try {
      const response = await request(this.url, { method: "DELETE", headers: this.headers, signal });
      await response.body?.cancel();
    } catch {
      // The server may be gone already, and no call depends on this.
    }
  }

  /** Hands on a message of the response to `post`. */
  private pass(post: Post, text: string): void {
    if (post.isHandshake) {
      for (const member of this.membersOf(text)) keepVersion(this.headers, member);
    }
    this.inbox.push(text);
  }

  private membersOf(text: string): Message[] {
    return [parseMessage(text, this.dialect)].flat();
  }

  private isAboutACall(method: string): boolean {
    return method === this.dialect.cancelMethod || method === TAKEN_METHOD;
  }

  private dispatch(text: string, requests: readonly Request[]): void {
    const { cancelMethod, cancelParam, protocol } = this.dialect;
    const [first] = requests;
    if (first?.method === TAKEN_METHOD) {
      this.postOf.get(paramOf(first, "id"))?.noteTaken(paramOf(first, "count") as number);
      return;
    }
    const isCancel = first?.method === cancelMethod;
    if (isCancel) this.cancel(paramOf(first, cancelParam));
    // An ordinary server sees a cancellation as its request being aborted, and never calls back.
    if (protocol === "mcp" || (first && !isCancel)) void this.post(text, requests);
  }

  private cancel(id: unknown): void {
    const post = this.postOf.get(id);
    if (post?.wanted.delete(id) && post.wanted.size === 0) post.abort();
  }

  private headersFor(requests: readonly Request[]): Headers {
    const context = readTraceContext(requests[0]?.meta ?? {});
    if (context === undefined) return this.headers;
    const headers = new Headers(this.headers);
    headers.set("traceparent", context.traceparent);
    if (context.tracestate === undefined) headers.delete("tracestate");
    else headers.set("tracestate", context.tracestate);
    return headers;
  }

  private async post(text: string, requests: readonly Request[]): Promise<void> {
    const ids = requests.flatMap(({ id }) => id ?? []);
    const isHandshake = this.dialect.protocol === "mcp" && requests[0]?.method === "initialize";
    const post = new Post(ids, isHandshake);
    const { fetch: request = fetch } = this.options;
    const hasStrayMeta = !this.allowsMeta && requests.some(({ meta }) => meta !== undefined);
    this.openPosts.add(post);
    for (const id of ids) this.postOf.set(id, post);
    try {
      const response = await request(this.url, {
        method: "POST",
        headers: this.headersFor(requests),
        body: hasStrayMeta ? withoutMeta(text) : text,
        signal: post.controller.signal,
      });
      const session = this.dialect.protocol === "mcp" && response.headers.get(MCP_SESSION);
      if (session) this.headers.set(MCP_SESSION, session);
      if (session && isHandshake) this.hasSession = true;
      const messages = streamedMessages(response, this.maxSize);
      if (messages) await this.relay(post, messages);
      else this.deliver(post, response, await readBody(bodyOf(response), this.maxSize));
    } catch (cause) {
      post.abort();
      this.inbox.push({ ids, error: new DisconnectedError("The HTTP request failed", cause) });
    } finally {
      for (const id of ids) this.postOf.delete(id);
      this.release(post);
    }
  }

  private release(post: Post): void {
    this.openPosts.delete(post);
    this.posting.queue.wake();
  }

  private deliver(post: Post, response: Response, text: string): void {
    const { ids } = post;
    const members = this.membersOf(text);
    const answered = new Set(members.map((member) => member.kind === "response" && member.id));
    // A redirect can have turned a notification into a GET, which some page has answered.
    const isRefused = response.status >= 300 || (response.redirected && text !== "");
    if (ids.some((id) => answered.has(id))) this.pass(post, text);
    if (ids.length === 0 ? isRefused : ids.some((id) => !answered.has(id))) {
      this.inbox.push({ ids, error: whyUnanswered(response, text, members[0]) });
    }
  }

  private async relay(post: Post, messages: AsyncIterable<string>): Promise<void> {
    this.release(post);
    for await (const text of messages) {
      if (text.startsWith(STREAM_HEAD)) await post.makeRoomFor(text);
      if (post.controller.signal.aborted) return;
      if (text !== "") this.pass(post, text);
    }
    // This leaves alone the calls that have had their answer.
    const error = new DisconnectedError("The HTTP response ended before the answer");
    if (post.ids.length > 0) this.inbox.push({ ids: post.ids, error });
  }
}

/**
 * A client's transport that POSTs each call or batch to `url`. A request that fails rejects only
 * its own calls, and cancelling a call aborts its request. The server cannot call back.
 *
 * @example
 * ```ts
 * import { createNodeRuntime } from "anyrt/node";
 * import { createClient, httpTransport } from "anyrt/rpc";
 *
 * await using rt = createNodeRuntime();
 * const headers = { authorization: "Bearer secret" };
 * await using client = createClient(rt, httpTransport("http://127.0.0.1:8080/rpc", { headers }));
 * ```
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
