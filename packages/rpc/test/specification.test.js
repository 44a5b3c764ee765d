// The examples of section 7 of the JSON-RPC 2.0 specification, in its order.

import { named } from "@anyrt/rpc";
import { expect, test } from "vitest";
import { nodeRuntime } from "../../../test/support/runtimes.js";
import { rawClient, request } from "./support.js";

const service = {
  subtract: named(["minuend", "subtrahend"], (_rt, minuend, subtrahend) => minuend - subtrahend),
  sum: (_rt, ...terms) => terms.reduce((a, b) => a + b),
  get_data: () => ["hello", 5],
  update() {},
  notify_hello() {},
  notify_sum() {},
};

const call = (method, params, id) => ({ jsonrpc: "2.0", method, params, id });
const result = (value, id) => ({ jsonrpc: "2.0", result: value, id });
const error = (code, message, id = null) => ({ jsonrpc: "2.0", error: { code, message }, id });
const INVALID = error(-32600, "Invalid Request");
const UNPARSED = error(-32700, "Parse error");

test.each([
  ["positional params", call("subtract", [42, 23], 1), result(19, 1)],
  ["positional params, reversed", call("subtract", [23, 42], 2), result(-19, 2)],
  ["named params", call("subtract", { subtrahend: 23, minuend: 42 }, 3), result(19, 3)],
  ["named params, reordered", call("subtract", { minuend: 42, subtrahend: 23 }, 4), result(19, 4)],
  ["a notification", call("update", [1, 2, 3, 4, 5]), undefined],
  ["a notification of no method", call("foobar"), undefined],
  [
    "a method that does not exist",
    call("foobar", undefined, "1"),
    error(-32601, "Method not found", "1"),
  ],
  ["invalid JSON", '{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', UNPARSED],
  ["an invalid request", call(1, "bar"), INVALID],
  [
    "a batch of invalid JSON",
    '[{"jsonrpc": "2.0", "method": "sum", "params": [1,2,4], "id": "1"}, {"jsonrpc": "2.0", "method"]',
    UNPARSED,
  ],
  ["an empty batch", [], INVALID],
  ["an invalid batch of one", [1], [INVALID]],
  ["an invalid batch", [1, 2, 3], [INVALID, INVALID, INVALID]],
  [
    "a batch",
    [
      call("sum", [1, 2, 4], "1"),
      call("notify_hello", [7]),
      call("subtract", [42, 23], "2"),
      { foo: "boo" },
      call("foo.get", { name: "myself" }, "5"),
      call("get_data", undefined, "9"),
    ],
    [
      result(7, "1"),
      result(19, "2"),
      INVALID,
      error(-32601, "Method not found", "5"),
      result(["hello", 5], "9"),
    ],
  ],
  [
    "a batch of notifications",
    [call("notify_sum", [1, 2, 4]), call("notify_hello", [7])],
    undefined,
  ],
  // What its other sections require.
  ["a null id", call("sum", [1], null), result(1, null)],
  [
    "ids of zero and of empty text",
    [call("sum", [1], 0), call("update", [], "")],
    [result(1, 0), result(null, "")],
  ],
  ["an id that is an object", call("sum", [1], {}), INVALID],
  ["another version", { ...call("sum", [1], 6), jsonrpc: "1.0" }, { ...INVALID, id: 6 }],
  ["a stray response", error(-32600, "Invalid Request"), undefined],
])("%s", async (_, sent, expected) => {
  const rt = nodeRuntime();
  const { send, next } = rawClient(rt, service, { onError() {} });
  await send(sent);
  if (expected) expect(await next()).toEqual(expected);
  await rt.yield();
  await send(request("last", "sum", 0));
  expect(await next()).toEqual(result(0, "last"));
});
