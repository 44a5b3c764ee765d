// What each thread of a pool runs. It is text, because a bundle leaves no file to start a thread
// from, and because bundlers and coverage tools rewrite functions so that their source cannot stand
// alone. It can import only Node's own modules.

import type { MessagePort } from "node:worker_threads";
import type { Thrown } from "@anyrt/core/kit";

/** The first message to a thread. The rest use `port`, so jobs are free to use `parentPort`. */
export interface Setup {
  readonly port: MessagePort;
  /** The URL of the module whose exports are the jobs. */
  readonly module: string;
  /** See `findTsx`. */
  readonly tsx: readonly string[];
  /** One shared number: the total `cost` of the output that the pool has yet to write. */
  readonly backlog: Int32Array;
}

/** A job, as sent to a thread. */
export interface Request {
  readonly name: string;
  readonly input: unknown[];
}

/** How a job ended. */
export type Reply = { readonly value: unknown } | { readonly thrown: Thrown };

/** One write to a thread's stdout or stderr. */
export interface Output {
  readonly stream: "stdout" | "stderr";
  readonly bytes: Uint8Array;
  readonly cost: number;
}

/** What a thread sends. A `failure` says why a job's input or reply could not cross. */
export type Message = Reply | Output | { readonly failure: Thrown };

// The same as core's `packThrown`. A test compares the two.
const ERRORS = `
function cloneable(value) {
  try {
    return structuredClone(value);
  } catch {
    return "[" + typeof value + " that cannot be sent between threads]";
  }
}

function packThrown(error, depth = 0) {
  if (!(error instanceof Error)) return { value: cloneable(error) };
  const { name, message, stack } = error;
  const own = Object.entries(error).filter(([key]) => key !== "cause");
  const fields = Object.fromEntries(own.map(([key, value]) => [key, cloneable(value)]));
  const isDeep = depth >= 16;
  const isAggregate = error instanceof AggregateError && Array.isArray(error.errors) && !isDeep;
  const cause = "cause" in error && !isDeep ? packThrown(error.cause, depth + 1) : undefined;
  const packInner = (inner) => packThrown(inner, 2 * depth + 1);
  const errors = isAggregate ? error.errors.map(packInner) : undefined;
  return { name, message, stack, fields, cause, errors };
}`;

// Node holds a thread's writes back until the one before is acknowledged, and loses them if the
// thread is ended first. These leave at once, ahead of the job's reply. A thread that is far ahead
// of the main one pauses, though never for long, since the main thread may be waiting for it.
const OUTPUT = `
const MAX_BACKLOG = 1024 * 1024;
const COST_OF_A_WRITE = 1024;
const PAUSE_MS = 10;

function forwardOutput(stream, { port, backlog }) {
  const nodeWrite = process[stream].write.bind(process[stream]);
  process[stream].write = (chunk, encoding, callback) => {
    if (typeof encoding === "function") [encoding, callback] = [undefined, encoding];
    const isText = typeof chunk === "string";
    if (!isText && !(chunk instanceof Uint8Array)) return nodeWrite(chunk, encoding, callback);
    const bytes = new Uint8Array(isText ? Buffer.from(chunk, encoding) : chunk);
    const cost = Math.min(COST_OF_A_WRITE + bytes.length, MAX_BACKLOG);
    const total = Atomics.add(backlog, 0, cost) + cost;
    port.postMessage({ stream, bytes, cost }, [bytes.buffer]);
    if (total > MAX_BACKLOG) Atomics.wait(backlog, 0, total, PAUSE_MS);
    if (typeof callback === "function") process.nextTick(callback, null);
    return true;
  };
}`;

// An error for a missing module quotes the importer's URL, so a very short module does the import.
// The functions of a CommonJS module may appear only on its default export.
const JOBS = `
async function load({ module, tsx }) {
  for (const url of tsx) {
    const { register } = await import(url);
    register();
  }
  const importer = await import("data:text/javascript,export default (url) => import(url)");
  return importer.default(module);
}

function findJob(namespace, name) {
  const exported = Object(namespace.default);
  const isBuiltIn = name in Function.prototype && !Object.hasOwn(exported, name);
  const member = isBuiltIn ? undefined : exported[name];
  const job = typeof namespace[name] === "function" ? namespace[name] : member;
  if (typeof job === "function") return job === member ? job.bind(exported) : job;
  const all = { ...exported, ...namespace };
  const names = Object.keys(all).filter((key) => typeof all[key] === "function");
  throw new TypeError('The worker module has no function "' + name + '". It has: ' + names.join(", "));
}

function takeTransfers(value) {
  const marks = globalThis[Symbol.for("anyrt.transfers")];
  const buffers = new Set(marks?.get(value));
  marks?.delete(value);
  return [...buffers];
}`;

const MAIN = `
import { Buffer } from "node:buffer";
import process from "node:process";
import { parentPort } from "node:worker_threads";

// A module that asks whether it is the main one expects this to name a file.
process.argv[1] = process.execPath;

let loading;

async function runJob(setup, { name, input }) {
  try {
    loading ??= load(setup);
    const job = findJob(await loading, name);
    return { value: await job(...input) };
  } catch (error) {
    return { thrown: packThrown(error) };
  }
}

function serve(setup) {
  const { port } = setup;
  const fail = (error) => port.postMessage({ failure: packThrown(error) });
  forwardOutput("stdout", setup);
  forwardOutput("stderr", setup);
  port.on("messageerror", fail);
  port.on("message", async (request) => {
    try {
      const reply = await runJob(setup, request);
      port.postMessage(reply, takeTransfers(reply.value));
    } catch (error) {
      fail(error);
    }
  });
}

parentPort.once("message", serve);
//# sourceURL=anyrt:pool-thread`;

/** The thread's program, as an ES module that a `Worker` can be given. */
export function programUrl(): URL {
  return new URL(`data:text/javascript,${encodeURIComponent(ERRORS + OUTPUT + JOBS + MAIN)}`);
}
