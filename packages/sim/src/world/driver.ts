import { createRuntime, type Driver, type RootRuntime } from "@anyrt/core";
import type { Machine } from "./machine.js";
import type { World } from "./world.js";

/** Makes a runtime whose tasks run on `machine`, under the world's clock and scheduler. */
export function createSimRuntime(world: World, machine: Machine, seed: number): RootRuntime {
  const { registry } = world;
  const { loop } = machine;
  // A crashed machine never hears back, and a paused one hears when it resumes.
  const onMachine = (callback: () => void) =>
    function deliver(): void {
      if (machine.held) machine.held.push(deliver);
      else if (!machine.isDead) callback();
    };

  const driver: Driver = {
    now: () => loop.firingInstant ?? machine.now(),
    wallClock: () => machine.wallClock(),
    setTimer: (callback, _delay, instant, isBackground = false) =>
      loop.setRuntimeTimer(instant, callback, isBackground),
    defer: (callback) => world.defer(onMachine(callback)),
    afterMicrotasks: (callback) => world.afterMicrotasks(onMachine(callback)),
    contexts: machine.contexts,
    entropy: () => seed >>> 0,
    resume(job) {
      if (!machine.isDead) world.ready(job, registry.find(job.owner, machine));
    },
    followsRules: (edition) => world.supervisor.followsRules(edition),
    isInStep: () => world.isInStep,
    choose: (count) => world.chooser.draw({ label: "select", count }),
    fault(name, probability) {
      const label = `fault point "${name}"`;
      const fires = world.chance(label, probability);
      if (fires) world.noteFault(label, machine.name);
      return fires;
    },
    inspector: registry.inspectorFor(machine),
  };
  const onError = (error: unknown): void => {
    if (!machine.isDead) world.supervisor.onError(error);
  };
  const rt = createRuntime(driver, { seed, onError });
  world.chooser.capped?.attach(rt.rng, `rt ${seed}`, "program");
  return rt;
}
