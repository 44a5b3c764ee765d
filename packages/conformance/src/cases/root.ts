import { type AsyncRuntime, type RootRuntime, type RuntimeOptions, taskSet } from "@anyrt/core";
import { asyncDispose } from "@anyrt/core/kit";
import { equal, forever, never, rejects, settle, started } from "../assert.js";

type Create = (options: RuntimeOptions) => RootRuntime;

const fail = (message: string) => (): Promise<never> => Promise.reject(new RangeError(message));

/** The messages of the errors that reach `onError` while `body` runs and the runtime closes. */
async function reported(
  create: Create,
  body: (rt: AsyncRuntime) => Promise<unknown>,
): Promise<string[]> {
  const messages: string[] = [];
  const rt = create({ onError: (error) => messages.push((error as Error).message) });
  await body(rt);
  await settle(rt);
  await rt.close();
  return messages;
}

/** What only a root runtime has: `onError` and `close`. */
export const root: Readonly<Record<string, (create: Create) => Promise<void>>> = {
  "a failure without a joiner goes to onError, and one with a joiner does not": async (create) => {
    const errors = await reported(create, async (rt) => {
      rt.spawn(fail("unjoined"));
      rt.spawn(forever).abort();
      await rejects(rt.spawn(fail("joined")), "RangeError");
    });
    equal(errors, ["unjoined"]);
  },

  "an AbortError is a failure in a task that was not cancelled": async (create) => {
    const errors = await reported(create, async (rt) => {
      const victim = rt.spawn(forever);
      rt.spawn(() => victim);
      victim.abort();
    });
    equal(errors, ["The task was cancelled"]);
  },

  "a late failure of an abandoned timeout body goes to onError": async (create) => {
    const errors = await reported(create, async (rt) => {
      const late = rt.sleep(20);
      await rejects(
        rt.timeout(1, () => late.then(fail("late"))),
        "TimeoutError",
      );
      await late;
    });
    equal(errors, ["late"]);
  },

  "a scope's second failure goes to onError": async (create) => {
    const errors = await reported(create, (rt) => {
      const scope = rt.scope((rt) => {
        rt.spawn((rt) => forever(rt).catch(fail("second")));
        rt.spawn(fail("first"));
      });
      return rejects(scope, "RangeError");
    });
    equal(errors, ["second"]);
  },

  "a task set's failure that nobody takes goes to onError": async (create) => {
    equal(await reported(create, async (rt) => taskSet(rt).spawn(fail("untaken"))), ["untaken"]);
  },

  "close cancels every task and waits for it to unwind": async (create) => {
    const rt = create({});
    let isCleaned = false;
    const cleanUp = async (rt: AsyncRuntime): Promise<void> => {
      await rt.shield((rt) => rt.sleep(3));
      isCleaned = true;
    };
    const { task } = await started(rt, (rt) => forever(rt).finally(() => cleanUp(rt)));
    await Promise.all([rt.close(), rt[asyncDispose]()]);
    equal([isCleaned, task.state], [true, "aborted"]);
    await rejects(rt.sleep(1), "AbortError");
  },

  "the grace period bounds close, and then ends shields": async (create) => {
    const rt = create({ gracePeriod: 5 });
    rt.spawn(never);
    const { task } = await started(rt, (rt) => rt.shield(forever));
    await rt.close();
    await rejects(task, "AbortError");
  },

  "the grace period also bounds a shield that starts while the root unwinds": async (create) => {
    const rt = create({ gracePeriod: 5 });
    const unwinding = rejects(
      forever(rt).finally(() => rt.shield(forever)),
      "AbortError",
    );
    await rt.close();
    await unwinding;
  },
};
