import type { AsyncRuntime } from "@anyrt/core";
import type { ExploreOptions, Host, Sim, SimBody } from "@anyrt/sim";

/** What a race's scenario is given. */
export interface Setting<Module> {
  readonly rt: AsyncRuntime;
  readonly sim: Sim;
  /** Starts the host "app", which loads the package afresh at each boot and hands it to `main`. */
  readonly startApp: (main: (module: Module) => Promise<unknown>) => Host;
}

/** A race in the I/O of a published npm package, which a later version fixed. */
export interface IoRace<Module = never> {
  readonly name: string;
  readonly library: string;
  readonly broken: string;
  readonly fixed: string;
  /** What the later version does about it. */
  readonly fix: string;
  /** What the report of this race says, which tells it from any other failure. */
  readonly symptom: RegExp;
  /** Uses the package as an application would, and throws or hangs if it misbehaves. */
  readonly run: (setting: Setting<Module>) => Promise<unknown>;
}

/** The options of every search. A run that lasts five virtual minutes hangs. */
export const OPTIONS = { node: true, maxTime: 300_000 } satisfies ExploreOptions;

/** The race's scenario on one version, which is installed under an alias such as "ws-7.2.1". */
export function bodyOf(race: IoRace, version: "broken" | "fixed"): SimBody<unknown> {
  const alias = `${race.library}-${race[version]}`;
  return (rt, sim) => {
    const startApp: Setting<never>["startApp"] = (main) =>
      sim.host("app", async (_, host) => main(await host.load<never>(alias)));
    return race.run({ rt, sim, startApp });
  };
}

/** Crashes and restarts `host` once, at a moment in the next 100 ms that the search picks. */
export function restartSoon(sim: Sim, host: Host): Promise<void> {
  const restart = (): void => host.restart();
  return sim.delayed(restart, { max: 100 })();
}
