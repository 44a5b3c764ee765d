// Programs to lint. «…» marks each finding. `fixed` is the program after fixing, where that differs.

const HEADER = `import { fault, retry, taskLocal, taskSet } from "anyrt";
import { createNodeRuntime } from "anyrt/node";
import { explore, simulate } from "@anyrt/sim";
`;

function program(extension, name, marked, fixed = marked) {
  const unmark = (text) => `${HEADER}${text.replaceAll(/[«»]/g, "")}\n`;
  const findings = [...marked.matchAll(/«(.*?)»/g)].map(([, text]) => text);
  return { extension, name, findings, code: unmark(marked), fixed: unmark(fixed) };
}

const js = (...parts) => program("js", ...parts);
const ts = (...parts) => program("ts", ...parts);

/** A case for a call in which `$` stands for the body. */
function taker(name, call) {
  return js(
    name,
    call.replace("$", "() => rx.recv(«rt»)"),
    call.replace("$", "(rt) => rx.recv(rt)"),
  );
}

const takers = [
  taker("spawn", "rt.spawn($, { signal: rt.signal });"),
  taker("scope", "rt.scope($);"),
  taker("shield", "rt.shield($);"),
  taker("timeout", "rt.timeout(10, $);"),
  taker("timeoutAt", "rt?.timeoutAt(10, $);"),
  taker("retry", "retry(rt, $);"),
  taker("a task set", "const set = taskSet(rt); set.spawn($);"),
  taker("a task set in a field", "class A { #set = taskSet(rt); m(rt) { this.#set.spawn($); } }"),
  taker("a task-local", "const id = taskLocal(); id.run(rt, 1, $);"),
  taker("a host", 'simulate((rt, world) => world.host("a", $));'),
  taker("a host, in a helper", 'function start(rt, sim) { sim.host("a", $); }'),
  taker("simulate", "const rt = createNodeRuntime(); simulate($);"),
  taker("explore", "const rt = createNodeRuntime(); explore($);"),
  taker("simTest", 'import { simTest } from "anyrt/sim/vitest"; simTest("a", $);'),
  taker("simTest.only", 'import { simTest } from "anyrt/sim/jest"; simTest.only("a", $);'),
  taker("simTest.each", 'import { simTest } from "anyrt/sim/jest"; simTest.each([1])("a", $);'),
  taker("withRuntime", 'import { withRuntime } from "@anyrt/effect"; withRuntime($);'),
  taker("run", 'import { run } from "anyrt/auto"; run($, { runtime: rt });'),
  taker("a renamed import", 'import { run as go } from "@anyrt/auto"; go($);'),
  taker("a namespace", 'import * as auto from "anyrt/auto"; auto.run($);'),
  taker("require", 'const { run } = require("anyrt/auto"); run($);'),
  taker("import()", 'const auto = await import("anyrt/auto"); auto.run($);'),
];

const fixes = [
  js(
    "a runtime called runtime",
    "runtime.timeout(1, () => work(«runtime», runtime.now()));",
    "runtime.timeout(1, (runtime) => work(runtime, runtime.now()));",
  ),
  js(
    "any name that is used as a runtime",
    "const f = (r) => r.timeout(1, () => rx.recv(«r»));",
    "const f = (r) => r.timeout(1, (r) => rx.recv(r));",
  ),
  js(
    "this.rt",
    "class A { m() { this.rt.spawn(async () => { await «this.rt».sleep(1); f(«this.rt»); }); } }",
    "class A { m() { this.rt.spawn(async (rt) => { await rt.sleep(1); f(rt); }); } }",
  ),
  js(
    "this.#rt",
    "class A { #rt; m() { this.#rt.scope((inner) => work(«this.#rt»)); } }",
    "class A { #rt; m() { this.#rt.scope((inner) => work(inner)); } }",
  ),
  js(
    "an unused _rt",
    "retry(rt, (_rt, attempt) => work(«rt», attempt));",
    "retry(rt, (rt, attempt) => work(rt, attempt));",
  ),
  js(
    "a used _rt",
    "rt.scope((_rt) => work(_rt, «rt».signal));",
    "rt.scope((_rt) => work(_rt, _rt.signal));",
  ),
  js(
    "the parameter of an outer body",
    "rt.spawn((inner) => inner.timeout(1, (leaf) => work(«inner»)));",
    "rt.spawn((inner) => inner.timeout(1, (leaf) => work(leaf)));",
  ),
  js(
    "nested bodies",
    "rt.spawn(() => «rt».timeout(1, () => work(«rt»)));",
    "rt.spawn((rt) => rt.timeout(1, (rt) => work(rt)));",
  ),
  js(
    "nested callbacks",
    "rt.scope(() => jobs.map((job) => «rt».spawn((rt) => job(rt))));",
    "rt.scope((rt) => jobs.map((job) => rt.spawn((rt) => job(rt))));",
  ),
  js(
    "a function expression",
    "rt.spawn(async function work(/* none */) { await «rt».yield(); });",
    "rt.spawn(async function work(rt/* none */) { await rt.yield(); });",
  ),
  js(
    "an alias",
    "const outer = rt; rt.scope((rt) => work(«outer»));",
    "const outer = rt; rt.scope((rt) => work(rt));",
  ),
  js(
    "a shorthand property",
    "rt.scope((inner) => work({ «rt» }));",
    "rt.scope((inner) => work({ rt: inner }));",
  ),
  js(
    "destructuring",
    "rt.scope(() => { const { signal } = «rt»; });",
    "rt.scope((rt) => { const { signal } = rt; });",
  ),
  js(
    "close stays with the root",
    "rt.spawn(async () => { await «rt».sleep(1); await rt.close(); });",
    "rt.spawn(async (inner) => { await inner.sleep(1); await rt.close(); });",
  ),
  js(
    "a host's clock does not replace the test's",
    'simulate((rt, sim) => sim.host("a", () => «rt».sleep(rt.now())));',
    'simulate((rt, sim) => sim.host("a", (inner) => inner.sleep(rt.now())));',
  ),
  js(
    "a new parameter captures no other variable",
    "class A { m(rt, inner) { this.rt.spawn(() => f(«this.rt», rt.now(), inner)); } }",
    "class A { m(rt, inner) { this.rt.spawn((inner2) => f(inner2, rt.now(), inner)); } }",
  ),
  js(
    "no other variable captures a new parameter",
    "class A { m() { this.rt.spawn(() => all.map((rt) => f(«this.rt», rt))); } }",
    "class A { m() { this.rt.spawn((inner) => all.map((rt) => f(inner, rt))); } }",
  ),
  js(
    "a finding that is switched off keeps its meaning",
    "rt.scope(() => {\n  f(«rt»);\n  g(rt); // eslint-disable-line anyrt/no-outer-rt\n});",
    "rt.scope((inner) => {\n  f(inner);\n  g(rt); // eslint-disable-line anyrt/no-outer-rt\n});",
  ),
  ts(
    "casts and type parameters",
    "rt!.timeout<void>(1, (async <T extends () => void>(): Promise<void> => f(«rt» as R)) satisfies B);",
    "rt!.timeout<void>(1, (async <T extends () => void>(rt): Promise<void> => f(rt as R)) satisfies B);",
  ),
  ts(
    "a this parameter",
    "rt.spawn(function (this: void) { return f(«rt»); });",
    "rt.spawn(function (this: void, rt) { return f(rt); });",
  ),
  ts(
    "a typed placeholder",
    "rt.spawn((_rt: AsyncRuntime) => f(«rt»));",
    "rt.spawn((rt: AsyncRuntime) => f(rt));",
  ),
  ts(
    "a field known by its type",
    "class A { constructor(private env: AsyncRuntime) {} m = () => this.env.scope(() => f(«this.env»)); }",
    "class A { constructor(private env: AsyncRuntime) {} m = () => this.env.scope((rt) => f(rt)); }",
  ),
  ts(
    "a task set known by its type",
    'import type { TaskSet } from "anyrt"; (s: TaskSet<void>, r: AsyncRuntime) => s.spawn(() => f(«r»));',
    'import type { TaskSet } from "anyrt"; (s: TaskSet<void>, r: AsyncRuntime) => s.spawn((r) => f(r));',
  ),
];

const onlyReported = [
  js("a hidden parameter", "rt.scope((inner) => all.map((inner) => f(«rt», inner)));"),
  js("a reassigned parameter", "rt.scope((inner) => { inner = other; f(«rt»); });"),
  js("a destructured parameter", "rt.scope(({ signal }) => f(«rt», signal));"),
  js("a rest parameter", "rt.scope((...all) => f(«rt», all));"),
  js("a default value", "retry(rt, (inner, n, signal = «rt».signal) => signal);"),
  js("a body that calls itself", "rt.spawn(function loop() { «rt».sleep(1).then(loop); });"),
  js("a body declared elsewhere", "const body = () => f(«rt»); rt.scope(body); body();"),
  js("a stored runtime", "rt.scope(() => { saved = «rt»; });"),
  js("a task that may be meant to outlive the body", "rt.scope((own) => f(own, «rt».spawn(g)));"),
  js("another root", "const other = createNodeRuntime(); rt.scope(() => «other».sleep(1));"),
  js("a runtime known by its name alone", "simulate(() => f(«rt»));"),
  js("what may be a task-local", 'import { id } from "./id.js"; id.run(rt, 1, () => f(«rt»));'),
];

const correct = [
  js("the body's own rt", "rt.timeout(1, (rt) => all.map(() => rx.recv(rt)));"),
  js("a callback's own rt", "rt.spawn(() => serve({ add(rt) { return f(rt); } }));"),
  js("a runtime made in the body", "rt.spawn(() => { const rt = createNodeRuntime(); f(rt); });"),
  js("withLock", "mutex.withLock(rt, () => work(rt));"),
  js("withLock in a body", "rt.spawn((rt) => mutex.withLock(rt, () => work(rt)));"),
  js("what all tasks share", 'rt.spawn(() => [rt.now(), rt.rng, rt.mpsc(1), fault(rt, "a")]);'),
  js("closing", "const stop = (root) => root.close(); rt.spawn(() => rt.close() ?? stop(rt));"),
  js("a comparison", "rt.spawn((inner) => inner === rt);"),
  js("asking in a shield why it runs", "rt.shield(() => log(rt.isCancelled));"),
  js("child_process", 'child_process.spawn("ls", () => work(rt));'),
  js("another spawn", "threads.spawn(() => work(rt));"),
  js("mocha", 'it("a", function () { this.timeout(10, () => work(rt, this)); });'),
  js("AsyncLocalStorage", "als.run(rt, () => work(rt)); als.run(rt, f, () => work(rt));"),
  js("another retry", 'import { retry as again } from "other"; again(rt, () => work(rt));'),
  js("another run", 'import { run } from "node:test"; run(() => work(rt));'),
  js("another host", 'server.host("a", () => work(rt));'),
  js("another scope", "db.scope(() => work(db));"),
  js("Effect's runtime", "rt.spawn(() => runPromise(runtime));"),
  js("another package's rt", 'import rt from "other"; rt.spawn(() => work(rt));'),
  js("a number called rt", "const rt = end - start; runtime.spawn(() => log(rt));"),
  js("another this", "class A { m() { this.rt.spawn(function () { f(this.rt); }); } }"),
  ts("a type query", "rt.spawn(() => { let other: typeof rt; });"),
  ts("another type", 'import type { R } from "other"; (rt: R) => rt.spawn(() => f(rt));'),
];

/** Every case. */
export const cases = [...takers, ...fixes, ...onlyReported, ...correct];
