import { type AsyncRuntime, TimeoutError } from "@anyrt/core";
import {
  asyncDispose,
  badArgument,
  checkOptions,
  checkRuntime,
  nameAwaiters,
  type OptionKinds,
} from "@anyrt/core/kit";
import type { Answers, Channel, Outgoing } from "../connection/exchange.js";
import { aroundCall } from "../connection/hooks.js";
import type { Settings } from "../connection/settings.js";
import { batchTooLarge, messageTooLarge } from "../wire/errors.js";
import type { Params } from "../wire/messages.js";
import { traceContext } from "../wire/trace-context.js";
import { isLarger } from "../wire/utf8.js";
import type { Api, PromiseApi } from "./api.js";
import type { Encoding } from "./arrives.js";
import { methodTree } from "./method-tree.js";
import { checkCall, paramsOf, toOutgoing } from "./params.js";
import { callAsPromise } from "./promises.js";

/** One member of a batch. */
export interface BatchCall {
  /** The method's name. */
  method: string;
  /** By position or by name. */
  params?: Params | undefined;
  /** Makes it a notification, whose result is undefined. */
  notify?: boolean | undefined;
}

const BATCH_CALL: OptionKinds<BatchCall> = { method: "value", params: "value", notify: "flag" };

/** Room for a request's id and timeout, which are added when it is sent. */
const ENVELOPE_BYTES = 64;

function isRuntime(value: unknown): boolean {
  const { isCancelled, spawn } = Object(value) as Partial<AsyncRuntime>;
  return typeof isCancelled === "boolean" && typeof spawn === "function";
}

function onlyAnswer([answer]: Answers): unknown {
  if (answer!.status === "rejected") throw answer!.reason;
  return answer!.value;
}

/** A batch has one deadline, so it fails as a whole whichever side notices that first. */
function allAnswers(answers: Answers): Answers {
  for (const answer of answers) {
    if (answer.status === "rejected" && answer.reason instanceof TimeoutError) throw answer.reason;
  }
  return answers;
}

/** Calls the service `S`. A call's deadline is `rt.deadline`, or else `defaultTimeout` from now. */
export class Client<S, E extends Encoding = "json"> implements AsyncDisposable {
  /** The service's methods, typed. Cancelling a call cancels its handler. */
  readonly api: Api<S, E>;
  /**
   * The same methods without `rt`, for code that has none. Each call is a child task of the client's
   * own `rt`. To cancel one, pass `{ signal }` after its arguments.
   */
  readonly promises: PromiseApi<S, E>;
  readonly #channel: Channel;
  readonly #settings: Settings;

  /** @internal */
  constructor(owner: AsyncRuntime, channel: Channel, settings: Settings) {
    this.#channel = channel;
    this.#settings = settings;
    const { separator } = settings.dialect;
    this.api = methodTree({
      separator,
      callerOf: (method) => this.#callerOf(method),
      isRemoteCall: ([first, second]) => isRuntime(first) && !isRuntime(second),
    }) as Api<S, E>;
    this.promises = methodTree({
      separator,
      callerOf: (method) => this.#promiseCallerOf(owner, method),
      isRemoteCall: () => false,
    }) as PromiseApi<S, E>;
  }

  /** Whether it has closed, so that calls reject with `DisconnectedError`. */
  get isClosed(): boolean {
    return this.#channel.isClosed;
  }

  /** Calls a method by name, with `params` as given. Cancelling cancels the handler. */
  call<T = unknown>(rt: AsyncRuntime, method: string, params?: Params): Promise<T> {
    const usage = 'client.call(rt, "add", [1, 2])';
    checkRuntime(rt, usage);
    checkCall(method, params, usage);
    return this.#request(rt, method, params, false) as Promise<T>;
  }

  /** Waits for room, and sends a notification. Cancelling the wait sends nothing. */
  notify(rt: AsyncRuntime, method: string, params?: Params): Promise<void> {
    const usage = 'client.notify(rt, "log", ["text"])';
    checkRuntime(rt, usage);
    checkCall(method, params, usage);
    return this.#request(rt, method, params, true) as Promise<void>;
  }

  /** Sends `calls` as one message, and gives how each ended, in order. Cancelling cancels them all. */
  batch(
    rt: AsyncRuntime,
    calls: readonly BatchCall[],
  ): Promise<Array<PromiseSettledResult<unknown>>> {
    const usage = 'client.batch(rt, [{ method: "add", params: [1, 2] }])';
    const { maxBatchSize } = this.#settings;
    checkRuntime(rt, usage);
    if (!Array.isArray(calls)) throw badArgument("an array of calls", calls, usage);
    for (const call of calls as readonly BatchCall[]) {
      checkOptions(call, BATCH_CALL, usage);
      checkCall(call?.method, call?.params, usage);
    }
    if (calls.length > maxBatchSize) {
      return Promise.reject(new RangeError(batchTooLarge(maxBatchSize)));
    }
    return this.#batch(rt, calls);
  }

  /** Waits until it has closed, from either end. Cancelling leaves it open. */
  closed(rt: AsyncRuntime): Promise<void> {
    checkRuntime(rt, "client.closed(rt)");
    return this.#channel.closed(rt);
  }

  /**
   * Closes now: pending calls reject with `DisconnectedError`, and handlers are cancelled. Resolves
   * once what was already sent has been handed to the transport. It cannot be cancelled.
   */
  close(): Promise<void> {
    return this.#channel.close();
  }

  /** Same as `close`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #callerOf(method: string): (rt: AsyncRuntime, ...values: unknown[]) => Promise<unknown> {
    const usage = `client.api.${method}(rt, ...)`;
    return (rt, ...values) => {
      checkRuntime(rt, usage);
      return this.#request(rt, method, paramsOf(values, this.#settings), false);
    };
  }

  #promiseCallerOf(
    owner: AsyncRuntime,
    method: string,
  ): (...values: unknown[]) => Promise<unknown> {
    return (...values) => {
      if (isRuntime(values[0])) {
        throw new TypeError(`client.promises takes no rt. Call client.api.${method}(rt, ...)`);
      }
      return callAsPromise(owner, values, (rt) =>
        this.#request(rt, method, paramsOf(values, this.#settings), false),
      );
    };
  }

  #request(
    rt: AsyncRuntime,
    method: string,
    params: Params | undefined,
    isNotification: boolean,
  ): Promise<unknown> {
    const send = (meta: object | undefined): Promise<unknown> =>
      this.#exchange(
        rt,
        [toOutgoing(method, params, meta, isNotification, this.#settings)],
        false,
        onlyAnswer,
      );
    try {
      return this.#withHooks(rt, { method, params, notify: isNotification }, send);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Each member passes its own hooks, and the batch goes out once all have come through or failed. */
  async #batch(rt: AsyncRuntime, calls: readonly BatchCall[]): Promise<Answers> {
    const requests: Outgoing[] = [];
    const outcomes: Array<Promise<unknown>> = [];
    let send!: (answers: Promise<Answers> | Answers) => void;
    const answers = new Promise<Answers>((resolve) => {
      send = resolve;
    });
    for (const call of calls) {
      const { method, params, notify = false } = call;
      await new Promise<unknown>((prepared) => {
        const join = async (meta: object | undefined): Promise<unknown> => {
          const index = requests.length;
          requests.push(toOutgoing(method, params, meta, notify, this.#settings));
          prepared(undefined);
          return onlyAnswer([(await answers)[index]!]);
        };
        const outcome = this.#withHooks(rt, call, join);
        outcomes.push(outcome);
        outcome.catch(prepared);
      });
    }
    const exchange = async (): Promise<Answers> => this.#exchange(rt, requests, true, allAnswers);
    send(requests.length === 0 ? [] : exchange());
    try {
      const [settled] = await Promise.all([Promise.allSettled(outcomes), answers]);
      for (const outcome of settled)
        if (outcome.status === "rejected") nameAwaiters(outcome.reason);
      return settled;
    } catch (error) {
      nameAwaiters(error);
      throw error;
    }
  }

  #withHooks(
    rt: AsyncRuntime,
    { method, params, notify = false }: BatchCall,
    send: (meta: object | undefined) => Promise<unknown>,
  ): Promise<unknown> {
    const hooks = this.#settings.callHooks;
    if (hooks === undefined) return send(traceContext.get(rt));
    const call = { method, params, meta: { ...traceContext.get(rt) }, isNotification: notify };
    // Copied through JSON here, where a value with no JSON form can still fail only this call.
    const snapshot = (): object | undefined =>
      Object.keys(call.meta).length > 0
        ? (JSON.parse(JSON.stringify(call.meta)) as object)
        : undefined;
    return aroundCall(rt, hooks, call, this.#settings, () => send(snapshot()));
  }

  #exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T> {
    const { defaultTimeout, maxMessageSize } = this.#settings;
    const heads = isBatch ? requests.map(({ head }) => head).join("") : requests[0]!.head;
    if (isLarger(heads, maxMessageSize - ENVELOPE_BYTES * requests.length)) {
      throw new RangeError(messageTooLarge(maxMessageSize).message);
    }
    const send = (rt: AsyncRuntime): Promise<T> =>
      this.#channel.exchange(rt, requests, isBatch, conclude);
    return rt.deadline === Infinity && defaultTimeout !== Infinity
      ? rt.timeout(defaultTimeout, send)
      : send(rt);
  }
}
