// V8 compiles WebAssembly on other threads. The simulation stands still for that, and takes no step,
// since a package may compile its module only in the first run of a process.

import { builtin } from "../internals/builtin.js";
import { intercept, outside } from "./intercept.js";
import type { SimProcess } from "./sim-process.js";

type Api = typeof WebAssembly;
type Imports = WebAssembly.Imports | undefined;

function patch(api: Api): void {
  const compile = (process: SimProcess, [bytes, ...rest]: [BufferSource]): Promise<object> =>
    process.standStill(outside(() => api.compile(bytes, ...rest)));

  // The body may come over the simulated network, so it is read before the simulation stops.
  async function compileStreaming(process: SimProcess, [source]: [unknown]): Promise<object> {
    let response = (await source) as Response;
    if (response instanceof Response && response.ok && !response.bodyUsed) {
      response = new Response(await response.arrayBuffer(), response);
    }
    return process.standStill(outside(() => api.compileStreaming(response)));
  }

  // A module's start function calls the program, so the instance is made inside the simulation.
  async function withInstance(compiled: Promise<object>, imports: Imports): Promise<object> {
    const module = await compiled;
    return { module, instance: new api.Instance(module, imports) };
  }

  intercept(api, "compile", compile);
  intercept(api, "compileStreaming", compileStreaming);
  intercept(api, "instantiate", async (process, [source, imports, ...rest]: [object, Imports]) => {
    if (source instanceof api.Module) return new api.Instance(source, imports);
    return withInstance(compile(process, [source as BufferSource, ...rest]), imports);
  });
  intercept(api, "instantiateStreaming", (process, [source, imports]: [unknown, Imports]) =>
    withInstance(compileStreaming(process, [source]), imports),
  );
}

/** Makes the asynchronous functions of `WebAssembly` take no virtual time. */
export function patchWebAssembly(): void {
  // Under Jest, a test has a `WebAssembly` of its own.
  const main = builtin("node:vm").runInThisContext("WebAssembly") as Api;
  for (const api of new Set([main, WebAssembly])) patch(api);
}
