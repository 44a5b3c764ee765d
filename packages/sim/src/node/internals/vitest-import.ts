// Vitest rewrites `import()` in the files that it transforms, to ask its main process for the code.
// The simulation stands still for the answer. That takes no step, since Vitest asks for the imports
// of a module too, but only the first time.

import { intercept, outside } from "../process/intercept.js";

interface Runner {
  cachedModule(url: string, importer?: string): Promise<unknown>;
}

const patched = new WeakSet<Runner>();

/** Whether the module at `url` is the one through which Vitest hands an import on to Node. */
export function isVitestsOwn(url: string | undefined): boolean {
  return url?.includes("/vitest/dist/") ?? false;
}

/** Makes `import()` work in the files of the Vitest that runs this process, if one does. */
export function patchVitestImport(): void {
  const mocker = Reflect.get(globalThis, "__vitest_mocker__") as
    | { moduleRunner?: Runner }
    | undefined;
  const runner = mocker?.moduleRunner;
  if (runner === undefined || patched.has(runner)) return;
  patched.add(runner);
  intercept(runner, "cachedModule", (process, request: [url: string, importer?: string]) =>
    process.standStill(outside(() => runner.cachedModule(...request))),
  );
}
