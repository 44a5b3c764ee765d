// The parts of Node's two module loaders that loading a program afresh needs.

import type * as Vm from "node:vm";
import { realProcess } from "../../platform/platform.js";
import { builtin, expectMembers, internalBinding, internalModule } from "./builtin.js";

type VmModules = Pick<typeof Vm, "SourceTextModule" | "SyntheticModule">;
type Lexed = [names: Iterable<string>, reexports: string[]];

interface Compilable {
  exports: unknown;
  filename: string;
  _compile(source: string, filename: string, format: "commonjs"): void;
}

let vmModules: VmModules | undefined;

/** Runs `action` without the warning that Node gives at the first use of an experimental feature. */
function quietly<T>(action: () => T): T {
  const process = realProcess!;
  const emitWarning: unknown = Reflect.get(process, "emitWarning");
  Reflect.set(process, "emitWarning", () => {});
  try {
    return action();
  } finally {
    Reflect.set(process, "emitWarning", emitWarning);
  }
}

/** The classes that `node:vm` has only under `--experimental-vm-modules`. */
export function moduleClasses(): VmModules {
  vmModules ??= quietly(() => {
    const classes = internalModule<VmModules>("internal/vm/module", [
      "SourceTextModule",
      "SyntheticModule",
    ]);
    // Only the first module gives the warning.
    Reflect.construct(classes.SyntheticModule, [[], () => {}]);
    return classes;
  });
  return vmModules;
}

/**
 * Compiles an ES module. V8's cache would keep each copy alive with all that it refers to, and
 * never finds one again, so it is off meanwhile.
 */
export function compileModule(text: string, options: Vm.SourceTextModuleOptions): Vm.Module {
  const { setFlagsFromString } = builtin("node:v8");
  setFlagsFromString("--no-compilation-cache");
  try {
    return new (moduleClasses().SourceTextModule)(text, options);
  } finally {
    setFlagsFromString("--compilation-cache");
  }
}

/** Where `import` would find `specifier`, and the module's format if the name alone tells it. */
export function resolveImport(
  specifier: string,
  parentURL: string,
): { url: string; format?: string | null } {
  type Resolver = { defaultResolve(specifier: string, context: object): { url: string } };
  type Conditions = { getDefaultConditions(): string[] };
  const utils = internalModule<Conditions>("internal/modules/esm/utils", ["getDefaultConditions"]);
  const resolver = internalModule<Resolver>("internal/modules/esm/resolve", ["defaultResolve"]);
  return resolver.defaultResolve(specifier, {
    parentURL,
    conditions: utils.getDefaultConditions(),
  });
}

/** The value of `expression`, compiled as part of the CommonJS file `filename`. */
export function evaluateInFile(expression: string, filename: string): unknown {
  const { Module } = builtin("node:module");
  const holder = new Module(filename) as unknown as Compilable;
  expectMembers("Module.prototype", holder, ["_compile"]);
  holder.filename = filename;
  holder._compile(`module.exports = ${expression}`, filename, "commonjs");
  return holder.exports;
}

/** The names that `import` sees in a CommonJS source, and the modules whose names it passes on. */
export function lexCommonJs(source: string): Lexed {
  const script = "internal/deps/cjs-module-lexer/lexer";
  const realm = internalModule<{ BuiltinModule: { exists(id: string): boolean } }>(
    "internal/bootstrap/realm",
    ["BuiltinModule"],
  );
  if (!realm.BuiltinModule.exists(script)) {
    return internalBinding<{ parse(source: string): Lexed }>("cjs_lexer", ["parse"]).parse(source);
  }
  type Lexer = { parse(source: string): { exports: string[]; reexports: string[] } };
  const { exports, reexports } = internalModule<Lexer>(script, ["parse"]).parse(source);
  return [exports, reexports];
}

/** TypeScript as JavaScript with the same lines, as far as this Node can do that itself. */
export function stripTypes(source: string, filename: string): string {
  const modules = builtin("node:module");
  const strip = Reflect.get(modules, "stripTypeScriptTypes") as
    | ((source: string) => string)
    | undefined;
  if (strip !== undefined) return quietly(() => strip(source));
  throw new Error(
    `host.load cannot load ${filename}, since Node ${process.version} does not run TypeScript. ` +
      "Load the compiled program, or use Node 22.13 or later",
  );
}
