/** A protocol built on JSON-RPC: the Model Context Protocol, or the Language Server Protocol. */
export type Protocol = "mcp" | "lsp";

/** Where the protocols differ. */
export interface Dialect {
  readonly protocol: Protocol | undefined;
  /** The notification that cancels a request, and the name of its param. */
  readonly cancelMethod: string;
  readonly cancelParam: string;
  /** The request that asks whether the peer is there. Any answer will do, even an error. */
  readonly pingMethod: string;
  /** What stands between a namespace and a method's name. */
  readonly separator: string;
}

const PLAIN: Dialect = {
  protocol: undefined,
  cancelMethod: "$/cancelRequest",
  cancelParam: "id",
  pingMethod: "$/ping",
  separator: ".",
};

const DIALECTS: Record<Protocol, Dialect> = {
  lsp: { ...PLAIN, protocol: "lsp", separator: "/" },
  mcp: {
    protocol: "mcp",
    cancelMethod: "notifications/cancelled",
    cancelParam: "requestId",
    pingMethod: "ping",
    separator: "/",
  },
};

/** The dialect of `protocol`, or of plain JSON-RPC. */
export function dialectOf(protocol: Protocol | undefined): Dialect {
  return protocol === undefined ? PLAIN : DIALECTS[protocol];
}
