import { type AsyncRuntime, isAbortError, type JoinHandle, TimeoutError } from "@anyrt/core";
import { isThenable } from "@anyrt/core/kit";
import { missedDeadlines } from "./calls.js";
import {
  DisconnectedError,
  ErrorCode,
  isAnswer,
  messageTooLarge,
  RpcError,
} from "../wire/errors.js";
import { aroundCall } from "./hooks.js";
import type { Settings } from "./options.js";
import { readTraceContext, traceContext } from "../wire/trace-context.js";
import {
  DEADLINE_EXCEEDED,
  encodeError,
  encodeResult,
  type ErrorObject,
  type Request,
} from "../wire/messages.js";
import { isLarger } from "../wire/utf8.js";
import { argumentsFor } from "../service/params.js";
import { findHandler } from "../service/service.js";

const CANCELLED: ErrorObject = { code: ErrorCode.RequestCancelled, message: "Request cancelled" };
/** Engines cannot pass many more arguments than this. */
const MAX_ARGUMENTS = 10_000;

/** Takes the text of an answer, or undefined if none is due. */
export type Reply = (text: string | undefined) => void;

/** How a handler ended. */
export type Ending = { readonly value: unknown } | { readonly error: ErrorObject };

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
  private readonly deadline: number;

  constructor(
    readonly request: Request,
    readonly reply: Reply,
    private readonly settings: Settings,
    now: number,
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

  /** The text of the answer. This never throws. */
  encode(ending: Ending): string | undefined {
    const { id } = this.request;
    const { maxMessageSize } = this.settings;
    if (id === undefined) return undefined;
    try {
      const text =
        "value" in ending ? encodeResult(id, ending.value) : encodeError(id, ending.error);
      if (!isLarger(text, maxMessageSize)) return text;
      const { message } = messageTooLarge(maxMessageSize);
      return encodeError(id, { ...this.internalError(new RangeError(message)), data: message });
    } catch (error) {
      return encodeError(id, this.internalError(error));
    }
  }

  private start(rt: AsyncRuntime, service: object): unknown {
    const { request, settings } = this;
    const { id, method, params, meta = {} } = request;
    const context = readTraceContext(meta);
    if (context) traceContext.set(rt, context);
    const hooks = settings.handlerHooks;
    const call = hooks && { method, params, meta, isNotification: id === undefined };
    const result = call
      ? aroundCall(rt, hooks, call, settings, () => this.invoke(rt, service))
      : this.invoke(rt, service);
    if (!isThenable(result)) this.promptEnding = succeed(result);
    if (!(result instanceof Promise)) return result;
    return (this.pending = result.finally(() => (this.pending = undefined)));
  }

  private invoke(rt: AsyncRuntime, service: object): unknown {
    const handler = findHandler(service, this.request.method);
    if (handler === undefined) throw new RpcError(ErrorCode.MethodNotFound, "Method not found");
    const params = argumentsFor(handler, this.request.params);
    if (params.length > MAX_ARGUMENTS) {
      throw new RpcError(
        ErrorCode.InvalidParams,
        "Invalid params",
        `At most ${MAX_ARGUMENTS} params can be given by position`,
      );
    }
    return handler.call(service, rt, ...params);
  }

  private fail(rt: AsyncRuntime, error: unknown): Ending {
    const ending = { error: this.toErrorObject(rt, error) };
    // As with any task that fails, what the handler started goes with it.
    if (this.deadline === Infinity) this.task?.abort(error);
    return ending;
  }

  private toErrorObject(rt: AsyncRuntime, error: unknown): ErrorObject {
    const { deadline } = this;
    if (isAnswer(error)) return error;
    if (rt.isCancelled && (isAbortError(error) || error instanceof DisconnectedError))
      return CANCELLED;
    // A timeout of the handler's own making is its failure, and not the caller's deadline.
    const isOurs =
      error instanceof TimeoutError &&
      deadline !== Infinity &&
      (rt.now() >= deadline || missedDeadlines.get(error) === deadline);
    return isOurs ? DEADLINE_EXCEEDED : this.internalError(error);
  }

  private internalError(error: unknown): ErrorObject {
    const code = ErrorCode.InternalError;
    this.settings.report(error, this.request.method);
    if (!this.settings.exposeErrors || !(error instanceof Error))
      return { code, message: "Internal error" };
    return { code, message: error.message, data: { name: error.name, stack: error.stack } };
  }
}
