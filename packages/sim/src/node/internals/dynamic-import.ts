// `import()` reads files and links them, in real time, and then runs them. The simulation stands
// still for the first part. The second is a step, so that a module's own code stays inside.

import { intercept, outside } from "../process/intercept.js";
import type { SimProcess } from "../process/sim-process.js";
import { expectMembers, internalBinding, internalModule } from "./builtin.js";
import { isVitestsOwn } from "./vitest-import.js";

interface Job {
  /** A module that `require` has loaded is linked already, and has none. */
  instantiate?(): Promise<void>;
  run(): Promise<{ module: { getNamespace(): object } }>;
}

type Request = [
  specifier: string,
  parentURL: string | undefined,
  attributes: object,
  phase?: number,
];

interface Loader {
  import(...request: Request): Promise<object>;
  /** Until Node 22. */
  getModuleJobForImport?(...request: Request): Promise<Job>;
  getOrCreateModuleJob(parentURL: string | undefined, request: object): Promise<Job>;
}

function theLoader(): Loader {
  const member = "getOrInitializeCascadedLoader";
  type Loaders = Record<typeof member, () => Loader>;
  return internalModule<Loaders>("internal/modules/esm/loader", [member])[member]();
}

function evaluationPhase(): number | undefined {
  return internalBinding<{ kEvaluationPhase?: number }>("module_wrap").kEvaluationPhase;
}

async function link(...[specifier, parentURL, attributes]: Request): Promise<Job> {
  const [loader, phase] = [theLoader(), evaluationPhase()];
  const job = await (loader.getModuleJobForImport?.(specifier, parentURL, attributes, phase) ??
    loader.getOrCreateModuleJob(parentURL, { specifier, attributes, phase }));
  await job.instantiate?.();
  return job;
}

/** Imports a module through Node's own loader, in one step whether or not Node has it yet. */
export async function importInStep(process: SimProcess, ...request: Request): Promise<object> {
  const linked = outside(() => link(...request));
  const [specifier, parentURL] = request;
  const job = await (isVitestsOwn(parentURL)
    ? process.standStill(linked)
    : process.outwait("import", linked, specifier));
  const { module } = await job.run();
  return module.getNamespace();
}

/** Makes `import()` finish in a step. */
export function patchDynamicImport(): void {
  const loader = theLoader();
  if (!loader.getModuleJobForImport)
    expectMembers("ModuleLoader", loader, ["getOrCreateModuleJob"]);
  intercept(Object.getPrototypeOf(loader) as object, "import", (process, request: Request) => {
    const [specifier, parentURL, , phase = evaluationPhase()] = request;
    if (phase === evaluationPhase()) {
      return process.program?.importFrom(parentURL, specifier) ?? importInStep(process, ...request);
    }
    // `import.source()` runs no code.
    const source = outside(() => loader.import(...request));
    return process.outwait("import", source, specifier);
  });
}
