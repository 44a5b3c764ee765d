import type { Patches } from "./patches.js";
import type { Scene } from "./scene.js";

/** Under `node`, how long a process has been up when its program starts. Code may take 0 for "unset". */
const START_UP_MS = 100;

/** Milliseconds since the machine's process began. */
function elapsed({ machine, stage }: Scene): number {
  return stage.simulatesNode ? START_UP_MS + machine.now() - machine.startedAt : machine.now();
}

function timeOrigin(scene: Scene): number {
  return scene.machine.wallClock() - Math.floor(elapsed(scene));
}

/** The arguments of `performance.measure` as options that leave nothing to the real clock. */
function measureOptions(
  scene: Scene,
  start: string | PerformanceMeasureOptions | undefined,
  end: string | undefined,
): PerformanceMeasureOptions {
  const options = typeof start === "string" ? { start } : { ...start };
  const hasEnd = options.end !== undefined;
  const impliesEnd = options.start !== undefined && options.duration !== undefined;
  return hasEnd || impliesEnd ? options : { ...options, end: end ?? elapsed(scene) };
}

/** Routes `performance`, with its marks and measures, and the uptimes to the caller's clock. */
export function patchPerformance(patches: Patches): void {
  const realOrigin = performance.timeOrigin;
  const mark = performance.mark?.bind(performance);
  const measure = performance.measure?.bind(performance);
  patches.define(performance, "timeOrigin", {
    get(): number {
      const scene = patches.currentScene();
      return scene ? timeOrigin(scene) : realOrigin;
    },
  });
  // Entries are cleared after the run, or the next one would find them.
  patches.route(performance, {
    now: elapsed,
    mark(scene, name: string, options?: PerformanceMarkOptions) {
      scene.stage.cleanUps.push(() => performance.clearMarks(name));
      return mark(name, { ...options, startTime: options?.startTime ?? elapsed(scene) });
    },
    measure(scene, name: string, start?: string | PerformanceMeasureOptions, end?: string) {
      scene.stage.cleanUps.push(() => performance.clearMeasures(name));
      return measure(name, measureOptions(scene, start, end));
    },
  });
  const uptime = (scene: Scene): number => elapsed(scene) / 1000;
  patches.route(process, { uptime });
  patches.route(patches.load("node:os"), { uptime });
}
