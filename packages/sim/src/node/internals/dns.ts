// `dns` is intercepted below its public functions, so Node still checks the arguments and makes the
// errors, and a function that was saved early is simulated too.

import { internalBinding } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import { addAdvice, statusOf } from "./status.js";

/** What the simulation does for the code that runs now. */
export interface Resolver {
  /** The addresses of `name`, of which there may be none. A family of 0 means the usual one. */
  addressesOf(name: string, family: number): string[];
  /** The name of the host with the address `ip`. */
  nameOf(ip: string): string | undefined;
  /** Notes that there is no host `name`, and says what to do about it. */
  explainUnknown(name: string): string;
  /** Calls back in a later step, which is about the name `detail`. */
  io(label: string, detail: string, callback: () => void): void;
}

type Settle = (error: Error | null, ...results: unknown[]) => void;

interface Request {
  hostname: string;
  family: number;
  port: number;
  callback?: Settle;
  resolve?: (value: unknown) => void;
  reject?: Settle;
  oncomplete(status: number | string | null, ...results: unknown[]): void;
}

type Class = { prototype: object };
const cares = internalBinding<Record<"ChannelWrap" | `Get${"Addr" | "Name"}InfoReqWrap`, Class>>(
  "cares_wrap",
  ["getaddrinfo", "getnameinfo", "ChannelWrap", "GetAddrInfoReqWrap", "GetNameInfoReqWrap"],
);
const TTL_SECONDS = 60;
const SERVICES: Record<number, string> = { 22: "ssh", 80: "http", 443: "https" };

function failAsUnknown(resolver: Resolver, request: Request, status: number | string): void {
  const advice = resolver.explainUnknown(request.hostname);
  const key = request.callback ? "callback" : "reject";
  const settle = request[key]!;
  request[key] = (error) => {
    addAdvice(error!, advice);
    settle.call(request, error);
  };
  request.oncomplete(status);
}

function lookUp(resolver: Resolver, request: Request): void {
  resolver.io("dns.lookup", request.hostname, () => {
    const addresses = resolver.addressesOf(request.hostname, request.family);
    if (addresses.length > 0) request.oncomplete(0, addresses);
    else failAsUnknown(resolver, request, statusOf("EAI_NONAME"));
  });
}

function lookUpService(resolver: Resolver, request: Request): void {
  resolver.io("dns.lookupService", request.hostname, () => {
    const name = resolver.nameOf(request.hostname);
    if (name) request.oncomplete(0, name, SERVICES[request.port] ?? String(request.port));
    else failAsUnknown(resolver, request, statusOf("EAI_NONAME"));
  });
}

/** Hosts have A, AAAA and PTR records, and no others. */
function recordsOf(resolver: Resolver, query: string, name: string): unknown[] | undefined {
  if (query === "getHostByAddr") {
    const host = resolver.nameOf(name);
    return host === undefined ? undefined : [host];
  }
  const [v4, v6] = [4, 6].map((family) => resolver.addressesOf(name, family)[0]);
  if (v4 === undefined) return undefined;
  const any = [
    { address: v4, ttl: TTL_SECONDS, type: "A" },
    { address: v6, ttl: TTL_SECONDS, type: "AAAA" },
  ];
  return { queryA: [v4], queryAaaa: [v6], queryAny: any }[query] ?? [];
}

function answerQuery(resolver: Resolver, query: string, request: Request): void {
  resolver.io("dns.resolve", request.hostname, () => {
    const records = recordsOf(resolver, query, request.hostname);
    if (records === undefined) failAsUnknown(resolver, request, "ENOTFOUND");
    else if (records.length === 0) request.oncomplete("ENODATA");
    else request.oncomplete(0, records, [TTL_SECONDS]);
  });
}

/**
 * `dns.promises` has saved the binding's function. But it sets `reject` on the request just before
 * the call, inside a promise's executor. There the promise can be tied to another, and a throw then
 * skips the real call with no further effect.
 */
function interceptPromises(prototype: object, hooks: Hooks<Resolver>, answer: typeof lookUp): void {
  hooks.patches.define(prototype, "reject", {
    get: () => undefined,
    set(this: Request, value: Settle) {
      Object.defineProperty(this, "reject", { value, writable: true, enumerable: true });
      const resolver = hooks.current();
      if (!resolver) return;
      const { resolve: tie } = this;
      tie!(new Promise((resolve, reject) => Object.assign(this, { resolve, reject })));
      answer(resolver, this);
      throw new Error("The simulation answers this request");
    },
  });
}

/** Has `hooks.current` answer all of `dns`, while it gives a resolver. */
export function interceptDns(hooks: Hooks<Resolver>): void {
  const route = (target: object, key: string, answer: typeof lookUp): void =>
    hooks.replace("cares_wrap", target, key, (real) => {
      return function (request: Request, ...rest: unknown[]) {
        const resolver = hooks.current();
        if (!resolver) return real.call(this, request, ...rest);
        answer(resolver, request);
        return 0;
      };
    });

  route(cares, "getaddrinfo", lookUp);
  route(cares, "getnameinfo", lookUpService);
  interceptPromises(cares.GetAddrInfoReqWrap.prototype, hooks, lookUp);
  interceptPromises(cares.GetNameInfoReqWrap.prototype, hooks, lookUpService);
  const { prototype } = cares.ChannelWrap;
  for (const query of Object.getOwnPropertyNames(prototype)) {
    if (!/^query|^getHostByAddr$/.test(query)) continue;
    route(prototype, query, (resolver, request) => answerQuery(resolver, query, request));
  }
}
