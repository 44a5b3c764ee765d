import { expectMembers, internalModule } from "./builtin.js";

const { symbols } = internalModule<{ symbols: { owner_symbol: symbol } }>("internal/async_hooks", [
  "symbols",
]);
expectMembers("internal/async_hooks.symbols", symbols, ["owner_symbol"]);

/** The key under which a native handle keeps the socket, server or session that it serves. */
export const OWNER: symbol = symbols.owner_symbol;

/** What `handle` serves. */
export function ownerOf<T>(handle: object): T | undefined {
  return Reflect.get(handle, OWNER) as T | undefined;
}
