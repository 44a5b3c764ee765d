import { isRecord, type Message } from "../wire/messages.js";

/** The header in which an MCP server names a session, and its client names it back. */
export const MCP_SESSION = "mcp-session-id";
const MCP_VERSION = "mcp-protocol-version";

/** Adds to `headers` what later requests must repeat of a `member` of the answer to `initialize`. */
export function keepVersion(headers: Headers, member: Message): void {
  if (member.kind !== "response" || !isRecord(member.result)) return;
  const { protocolVersion } = member.result;
  if (typeof protocolVersion === "string") headers.set(MCP_VERSION, protocolVersion);
}
