import { type AsyncRuntime, isAbortError, type JoinHandle, TimeoutError } from "@anyrt/core";
import { isThenable } from "@anyrt/core/kit";
import { argumentsFor } from "../service/params.js";
import { findMethod } from "../service/service.js";
import { type Codec, isPacked, pack, unpack } from "../wire/codec.js";
import { DisconnectedError, ErrorCode, isAnswer, RpcError } from "../wire/errors.js";
import {
  DEADLINE_EXCEEDED,
  encodeError,
  encodeResult,
  type ErrorObject,
  isRecord,
  paramOf,
  type Params,
  type Request,
} from "../wire/messages.js";
import { readTraceContext, traceContext } from "../wire/trace-context.js";
import { aroundCall } from "./hooks.js";
import type { Outlet } from "./outbox.js";
import { missedDeadlines } from "./peer-errors.js";
import { isStreamable, Producer, type Streamable, supplyOf } from "./producer.js";
import { checkAnswer, UnsendableError } from "./sendable.js";
import type { Settings } from "./settings.js";

const CANCELLED: ErrorObject = { code: ErrorCode.RequestCancelled, message: "Request cancelled" };
/** Engines cannot pass many more arguments than this. */
const MAX_ARGUMENTS = 10_000;
/** Room for what a message puts around a stream's value. */
const STREAM_ENVELOPE_BYTES = 128;

/** Takes the text of an answer, or undefined if none is due. */
export type Reply = (text: string | undefined) => void;

/** How a handler ended. */
export type Ending = { readonly value: unknown } | { readonly error: ErrorObject };

/** Whether a handler has ended by giving a stream. */
export function isStream(ending: Ending): ending is { readonly value: Streamable } {
  return "value" in ending && isStreamable(ending.value);
}

function invalidParams(reason: string): RpcError {
  return new RpcError(ErrorCode.InvalidParams, "Invalid params", reason);
}

function succeed(value: unknown): Ending {
  return { value };
}

/** One request on its way through its handler. */
export class Invocation {
  task: JoinHandle<void> | undefined = undefined;
  isCancelled = false;
  /** The handler's own promise, for as long as it is pending. It can outlast the deadline. */
  pending: PromiseLike<unknown> | undefined = undefined;
  /** Set if the handler has returned a plain value. */
  private promptEnding: Ending | undefined = undefined;
  /** Set if the handler has answered with a stream. */
  producer: Producer | undefined = undefined;
  /** The text of the response, once it has concluded. */
  answer: string | undefined = undefined;
  /** Set if the caller has used the codec, and so expects it of the answer. */
  private codec: Codec | undefined = undefined;
  private deadline: number;

  constructor(
    readonly request: Request,
    readonly reply: Reply,
    private readonly settings: Settings,
    now: number,
    /** The memory that the request takes. */
    readonly cost: number,
    private readonly isInBatch: boolean,
  ) {
    const timeoutMs = request.meta?.["timeoutMs"];
    this.deadline = typeof timeoutMs === "number" ? now + timeoutMs : Infinity;
  }

  cancel(): void {
    this.isCancelled = true;
    this.task?.abort(new Error("The caller cancelled the request"));
  }

  /** Runs the handler. This never throws or rejects, and makes no promise if it need not wait. */
  run(rt: AsyncRuntime, service: object): Ending | Promise<Ending> {
    const { deadline } = this;
    if (this.isCancelled) return { error: CANCELLED };
    if (deadline <= rt.now()) return { error: DEADLINE_EXCEEDED };
    try {
      const start = (rt: AsyncRuntime): unknown => this.start(rt, service);
      const result = deadline === Infinity ? start(rt) : rt.timeoutAt(deadline, start);
      return (
        this.promptEnding ?? Promise.resolve(result).then(succeed, (error) => this.fail(rt, error))
      );
    } catch (error) {
      return this.fail(rt, error);
    }
  }

  /** Sends the values of `stream`. Its count is the request's result. This never rejects. */
  async stream(
    rt: AsyncRuntime,
    stream: Streamable,
    outlet: Outlet,
    needsCredit: boolean,
  ): Promise<Ending> {
    const { id, method } = this.request;
    // The deadline was for opening the stream.
    this.deadline = Infinity;
    try {
      const supply = supplyOf(rt, stream);
      if (id === undefined || this.isInBatch) {
        await supply.stop();
        const reason = "A stream needs a call of its own, which a batch or a notification is not";
        throw new RpcError(ErrorCode.InvalidRequest, "Invalid Request", reason);
      }
      const request = { id, method, encode: (value: unknown) => this.encodeValue(value) };
      this.producer = new Producer(request, outlet, this.settings, needsCredit);
      return succeed(await this.producer.run(rt, supply));
    } catch (error) {
      return this.fail(rt, error);
    }
  }

  /** Makes the `answer`, if one is due. This never throws. */
  conclude(ending: Ending): void {
    const { id, method } = this.request;
    const { settings } = this;
    this.promptEnding = undefined;
    // In MCP, a request that was cancelled gets no response.
    if (id === undefined || (this.isCancelled && settings.dialect.protocol === "mcp")) return;
    try {
      const isResult = "value" in ending;
      const text = isResult
        ? encodeResult(id, this.toResult(ending.value))
        : encodeError(id, this.packError(ending.error));
      checkAnswer(text, isResult && !this.producer ? method : undefined, settings);
      this.answer = text;
    } catch (error) {
      this.answer = encodeError(id, this.internalError(error));
    }
  }

  private toResult(value: unknown): unknown {
    if (this.producer) return value;
    // MCP's results are always objects.
    if (value === undefined && this.settings.dialect.protocol === "mcp") return {};
    return pack(this.codec, value);
  }

  private packError(error: ErrorObject): ErrorObject {
    const { code, message, data } = error;
    return typeof data === "object" || typeof data === "bigint"
      ? { code, message, data: pack(this.codec, data) }
      : error;
  }

  private encodeValue(value: unknown): string {
    const json = JSON.stringify(pack(this.codec, value)) ?? "null";
    checkAnswer(json, this.request.method, this.settings, STREAM_ENVELOPE_BYTES);
    return json;
  }

  private start(rt: AsyncRuntime, service: object): unknown {
    const { request, settings } = this;
    const { id, method } = request;
    const params = isPacked(request.params) ? this.unpackParams() : request.params;
    const meta = request.meta ?? this.mcpMeta();
    const context = meta["traceparent"] === undefined ? undefined : readTraceContext(meta);
    if (context) traceContext.set(rt, context);
    const hooks = settings.handlerHooks;
    const call = hooks && { method, params, meta, isNotification: id === undefined };
    const result = call
      ? aroundCall(rt, hooks, call, settings, () => this.invoke(rt, service, params))
      : this.invoke(rt, service, params);
    if (!isThenable(result)) this.promptEnding = succeed(result);
    if (!(result instanceof Promise)) return result;
    this.pending = result.finally(() => {
      this.pending = undefined;
    });
    return this.pending;
  }

  /** MCP keeps among the params what anyrt keeps in `meta`. */
  private mcpMeta(): Record<string, unknown> {
    const meta = this.settings.dialect.protocol === "mcp" && paramOf(this.request, "_meta");
    return isRecord(meta) ? meta : {};
  }

  private unpackParams(): Params {
    const { codec } = this.settings;
    if (codec === undefined) throw invalidParams("The caller has a codec, and the server has none");
    let params: unknown;
    try {
      params = unpack(codec, this.request.params);
    } catch (error) {
      throw invalidParams(`The codec could not read the params: ${String(error)}`);
    }
    if (typeof params !== "object" || params === null) {
      throw invalidParams("The codec made no params of them. Do both ends have the same one?");
    }
    this.codec = codec;
    return params;
  }

  private invoke(rt: AsyncRuntime, service: object, params: Params | undefined): unknown {
    const method = findMethod(service, this.request.method, this.settings.dialect.separator);
    if (method === undefined) throw new RpcError(ErrorCode.MethodNotFound, "Method not found");
    const values = argumentsFor(method.handler, params);
    if (values.length > MAX_ARGUMENTS) {
      throw invalidParams(`At most ${MAX_ARGUMENTS} params can be given by position`);
    }
    return method.handler.call(method.owner, rt, ...values);
  }

  private fail(rt: AsyncRuntime, error: unknown): Ending {
    const ending = { error: this.toErrorObject(rt, error) };
    // As with any task that fails, what the handler started goes with it.
    if (this.deadline === Infinity) this.task?.abort(error);
    return ending;
  }

  private toErrorObject(rt: AsyncRuntime, error: unknown): ErrorObject {
    const { deadline } = this;
    if (isAnswer(error)) {
      if (this.request.id === undefined) this.reportRefusedNotification(error);
      return error;
    }
    if (rt.isCancelled && (isAbortError(error) || error instanceof DisconnectedError))
      return CANCELLED;
    // A timeout of the handler's own making is its failure, and not the caller's deadline.
    const isOurs =
      error instanceof TimeoutError &&
      deadline !== Infinity &&
      (rt.now() >= deadline || missedDeadlines.get(error) === deadline);
    return isOurs ? DEADLINE_EXCEEDED : this.internalError(error);
  }

  /** Its sender is never told. MCP and LSP, though, expect unknown ones to be ignored. */
  private reportRefusedNotification(error: RpcError): void {
    const { method } = this.request;
    const isOptional = this.settings.dialect.protocol !== undefined || method.startsWith("$/");
    if (!isOptional || error.code !== ErrorCode.MethodNotFound) this.settings.report(error, method);
  }

  private internalError(error: unknown): ErrorObject {
    const code = ErrorCode.InternalError;
    this.settings.report(error, this.request.method);
    if (error instanceof UnsendableError) {
      return { code, message: "Internal error", data: error.message };
    }
    if (!this.settings.exposeErrors || !(error instanceof Error))
      return { code, message: "Internal error" };
    return { code, message: error.message, data: { name: error.name, stack: error.stack } };
  }
}
