import type { AsyncRuntime } from "@anyrt/core";
import { explore } from "@anyrt/sim";
import { check, crowd, together } from "../program.js";

/** Makes `count` simulator runs, each of which leaves a task and a timer to be cancelled. */
export async function simulatorRuns(_rt: AsyncRuntime, count: number): Promise<string> {
  let messages = 0;
  const { runs } = await explore(
    async (rt) => {
      const [tx, rx] = rt.mpsc<number>(1);
      let balance = 0;
      rt.spawn((rt) => rt.sleep(1000));
      const send = (rt: AsyncRuntime): Promise<unknown> =>
        rt
          .sleep(1)
          .then(() => tx.send(rt, 1))
          .then(() => balance++);
      const receive = (rt: AsyncRuntime): Promise<unknown> =>
        rx.recv(rt).then(() => {
          messages++;
          balance--;
        });
      const timed = (body: typeof send) => (rt: AsyncRuntime) =>
        rt.timeout(1, body).catch(() => {});
      await together(rt, ...crowd(3, timed(send)), ...crowd(3, timed(receive)));
      check(balance === rx.length, "a message was lost or repeated");
    },
    { seed: 1, runs: count },
  );
  return `${runs} runs, ${messages} messages received, none lost`;
}
