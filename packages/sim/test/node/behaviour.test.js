import "./fence.js";
import { explore } from "@anyrt/sim";
import { describe, test } from "vitest";
import { HTTP_CASES } from "./behaviour/http.js";
import { PORT_CASES } from "./behaviour/ports.js";
import { SOCKET_CASES } from "./behaviour/sockets.js";
import { TIMER_CASES } from "./behaviour/timers.js";

const CASES = Object.entries({ ...SOCKET_CASES, ...HTTP_CASES, ...TIMER_CASES, ...PORT_CASES });

describe.each(CASES)("%s", (_name, story) => {
  test("on real Node", story);
  test("in the simulator", () => explore(story, { node: true, seed: 1, runs: 4 }));
});
