import type { Handlers } from "../connection/handlers.js";
import { MCP_SESSION } from "../transport/mcp-session.js";
import { paramOf } from "../wire/messages.js";
import type { Parsed } from "../wire/parse.js";
import { dialectOf } from "../wire/protocol.js";

/**
 * An MCP client cancels a request with another POST, and ids are unique only to one client. So each
 * client is given a session id, which serves only to find its running requests.
 */
export class McpSessions {
  private readonly running = new Map<string, Handlers>();

  /** The headers that the response to `parsed` needs. */
  static headersFor(parsed: Parsed): Record<string, string> {
    const isHandshake = "method" in parsed && parsed.method === "initialize";
    // oxlint-disable-next-line no-restricted-globals -- whoever guessed an id could cancel its calls
    return isHandshake ? { [MCP_SESSION]: crypto.randomUUID() } : {};
  }

  /** Passes on a cancellation, or keeps a request within reach of one until the result is called. */
  track(request: Request, parsed: Parsed, handlers: Handlers): (() => void) | undefined {
    const { cancelMethod, cancelParam } = dialectOf("mcp");
    const session = request.headers.get(MCP_SESSION);
    if (session === null || !("method" in parsed)) return undefined;
    const keyOf = (id: unknown): string => `${session} ${typeof id} ${String(id)}`;
    if (parsed.id === undefined) {
      const id = parsed.method === cancelMethod ? paramOf(parsed, cancelParam) : undefined;
      if (typeof id !== "object") this.running.get(keyOf(id))?.cancel(parsed);
      return undefined;
    }
    const key = keyOf(parsed.id);
    this.running.set(key, handlers);
    return () => this.running.delete(key);
  }
}
