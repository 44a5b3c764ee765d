// The native HTTP parser times requests by the real clock, and is never collected while in use.

import { expectMembers, internalModule } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import type { Landlord, Tenant } from "./tenant.js";

/** What the simulation does for the code that runs now. */
export interface ParserHost extends Landlord {
  /** Its monotonic clock, in ms. */
  now(): number;
}

const USE = Symbol("anyrt.use");

interface Parser {
  [USE]?: ParserUse | undefined;
  [callback: number]: () => void;
  readonly socket: object | null;
  /** The latest message whose headers are complete. */
  readonly incoming: { readonly complete: boolean } | null;
}

/** A server's parsers. */
interface ConnectionsList {
  /** Those that are in the middle of a request. */
  active(): Parser[];
  expired(headersTimeout: number, requestTimeout: number): Parser[];
}

const { HTTPParser, freeParser } = internalModule<{
  HTTPParser: { prototype: object; kOnMessageBegin: number };
  freeParser: (parser: Parser, request: null, socket: object | null) => void;
}>("_http_common", ["HTTPParser", "freeParser"]);

/** One use of a parser, from when it leaves Node's pool until it returns. */
class ParserUse implements Tenant {
  /** When the current request began, unless it has been reported as late. */
  startedAt: number | undefined;

  constructor(
    readonly host: ParserHost,
    private readonly parser: Parser,
  ) {
    this.startedAt = host.now();
    host.admit(this);
  }

  evict(): void {
    freeParser(this.parser, null, this.parser.socket);
  }
}

function expired(this: ConnectionsList, headersTimeout: number, requestTimeout: number): Parser[] {
  const areSwapped = requestTimeout > 0 && headersTimeout > requestTimeout;
  const forHeaders = (areSwapped ? requestTimeout : headersTimeout) || Infinity;
  const forRequest = (areSwapped ? headersTimeout : requestTimeout) || Infinity;
  return this.active().filter((parser) => {
    const use = parser[USE];
    if (use?.startedAt === undefined) return false;
    const isInBody = parser.incoming?.complete === false;
    const limit = isInBody ? forRequest : Math.min(forHeaders, forRequest);
    if (use.host.now() - use.startedAt <= limit) return false;
    use.startedAt = undefined;
    return true;
  });
}

/** Times by its clock, and frees in the end, the parsers of each boot that `hooks.current` gives. */
export function superviseParsers(hooks: Hooks<ParserHost>): void {
  expectMembers("HTTPParser", HTTPParser, ["kOnMessageBegin"]);
  hooks.replace<Parser>("HTTPParser", HTTPParser.prototype, "initialize", (real) => {
    return function (...parameters: unknown[]) {
      const host = hooks.current();
      const use = host && new ParserUse(host, this);
      this[USE] = use;
      const list = parameters[4] as ConnectionsList | undefined;
      if (use && list) {
        list.expired = expired;
        this[HTTPParser.kOnMessageBegin] = () => {
          use.startedAt = use.host.now();
        };
      }
      return real.apply(this, parameters);
    };
  });
  // Freeing a parser drops its async context, in the very callback that goes on to emit "upgrade".
  // That context is what keeps the handler in the simulation. The parser's next use drops it anyway.
  hooks.replace<Parser>("HTTPParser", HTTPParser.prototype, "free", (real) => {
    return function () {
      return hooks.current() ? undefined : real.call(this);
    };
  });
  hooks.replace<Parser>("HTTPParser", HTTPParser.prototype, "remove", (real) => {
    return function () {
      this[USE]?.host.dismiss(this[USE]);
      this[USE] = undefined;
      return real.call(this);
    };
  });
}
