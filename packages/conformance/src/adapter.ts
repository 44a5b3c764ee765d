import type { AsyncRuntime, Disk, Net, RootRuntime, RuntimeOptions } from "@anyrt/core";

/** What a case asks of the runtime that it runs on. */
export type CaseOptions = Pick<RuntimeOptions, "seed">;

/** An adapter under test. */
export interface Adapter {
  /** Runs `body` on a new runtime, as often as it likes, and rejects if any run does. */
  run(body: (rt: AsyncRuntime) => Promise<void>, options: CaseOptions): Promise<unknown>;
  /** Makes a root runtime. Without it, the cases on `close` and `onError` are left out. */
  create?: ((options: RuntimeOptions) => RootRuntime) | undefined;
  /** True if time stands still while tasks can run, as in the simulator. Leaves out busy loops. */
  virtualTime?: boolean | undefined;
}

/** One check, to hand to any test runner. */
export interface TestCase {
  /** Such as "mpsc: delivers in order". */
  readonly name: string;
  /** Rejects if the check fails. */
  readonly run: () => Promise<void>;
}

/** Checks by name. */
export type Checks<Subject extends unknown[] = []> = Readonly<
  Record<string, (rt: AsyncRuntime, ...subject: Subject) => Promise<void>>
>;

/** Runs `body` with a runtime and a network that has a loopback interface, and rejects if it does. */
export type NetRunner = (body: (rt: AsyncRuntime, net: Net) => Promise<void>) => Promise<unknown>;

/** Runs `body` with a runtime and an empty disk, and rejects if it does. */
export type DiskRunner = (
  body: (rt: AsyncRuntime, disk: Disk) => Promise<void>,
) => Promise<unknown>;

/** The `Adapter` for a function such as `createNodeRuntime`. */
export function adapterFor(create: (options: RuntimeOptions) => RootRuntime): Adapter {
  return {
    create,
    async run(body, options) {
      const unjoined: unknown[] = [];
      const rt = create({ onError: (error) => unjoined.push(error), ...options });
      try {
        await rt.spawn(body);
      } finally {
        await rt.close();
      }
      if (unjoined.length > 0) throw unjoined[0];
    },
  };
}
