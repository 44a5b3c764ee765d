import type { Delayed } from "../bug.js";

/** What a library's timeouts and intervals are set to: longer than nine calls in ten. */
export const PATIENCE = 80;

/** A bug in a published version of an npm package, which a later version fixed. */
export interface RealBug<Module = never> {
  readonly name: string;
  readonly library: string;
  readonly broken: string;
  readonly fixed: string;
  /** Uses the library as an application would, and throws if it misbehaves. */
  readonly run: (module: Module, delayed: Delayed) => Promise<unknown>;
}

/** A program that either tool can run. */
export type Program = (delayed: Delayed) => Promise<unknown>;

/** The bug's program on one version, which is installed under an alias such as "tarn-2.0.0". */
export async function programOf(bug: RealBug, version: "broken" | "fixed"): Promise<Program> {
  const module: unknown = await import(`${bug.library}-${bug[version]}`);
  return (delayed) => bug.run(module as never, delayed);
}

/** A call that does nothing but take time, such as a request on its way. */
export function pause(delayed: Delayed): () => Promise<void> {
  return delayed(function pause() {});
}

/** Runs `count` clients side by side, each of which arrives after a delay of its own. */
export function clients<T>(
  count: number,
  delayed: Delayed,
  client: (index: number) => Promise<T>,
): Promise<T[]> {
  const arrive = delayed(function arrive() {});
  return Promise.all(
    Array.from({ length: count }, async (_, index) => {
      await arrive();
      return client(index);
    }),
  );
}
