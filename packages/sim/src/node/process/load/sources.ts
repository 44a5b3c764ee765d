// What is the same in every boot: where a specifier leads, and the compiled code that is there.
// It all comes from the real disk, once in a process.

import { builtin } from "../../internals/builtin.js";
import { evaluateInFile, lexCommonJs, resolveImport, stripTypes } from "../../internals/modules.js";
import { outside } from "../intercept.js";

/** A CommonJS file as a function, inside one that gives it a `process` and a `global`. */
type Wrapper = (process: object, global: object) => (...parameters: unknown[]) => void;

function remember<T>(cache: Map<string, T>, key: string, make: () => T): T {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key)!;
}

const sources = new Map<string, Source>();

/** One file of code. */
export class Source {
  readonly url: string;
  /** Node's own `require` for this file. */
  readonly require: NodeJS.Require;
  private readonly required = new Map<string, string>();
  private readonly imported = new Map<string, string>();
  private knownText: string | undefined = undefined;
  private knownFormat: "commonjs" | "module" | "json" | "addon" | undefined = undefined;
  private knownWrapper: Wrapper | undefined = undefined;
  private knownNames: Set<string> | undefined = undefined;

  private constructor(readonly filename: string) {
    this.url = builtin("node:url").pathToFileURL(filename).href;
    this.require = builtin("node:module").createRequire(filename);
  }

  static at(filename: string): Source {
    return remember(sources, filename, () => new Source(filename));
  }

  static atUrl(url: string | URL): Source {
    return Source.at(builtin("node:url").fileURLToPath(url));
  }

  get text(): string {
    this.knownText ??= outside(() => {
      const text = builtin("node:fs").readFileSync(this.filename, "utf8");
      const code = text.replace(/^\uFEFF/, "").replace(/^#!/, "//");
      return /\.[cm]?ts$/.test(this.filename) ? stripTypes(code, this.filename) : code;
    });
    return this.knownText;
  }

  get format(): NonNullable<Source["knownFormat"]> {
    this.knownFormat ??= outside(() => this.findFormat());
    return this.knownFormat;
  }

  /** Compiles this CommonJS file, unless that has been done. */
  compile(): Wrapper {
    const head = "(process, global) => function (exports, require, module, __filename, __dirname)";
    this.knownWrapper ??= outside(
      () => evaluateInFile(`${head} {${this.text}\n}`, this.filename) as Wrapper,
    );
    return this.knownWrapper;
  }

  /** The names that `import` sees in this CommonJS file. */
  get exportNames(): ReadonlySet<string> {
    if (this.knownNames !== undefined) return this.knownNames;
    const [own, reexports] = this.format === "commonjs" ? lexCommonJs(this.text) : [[], []];
    const names = new Set(own);
    // It is known from here on, in case the modules pass each other's names on.
    this.knownNames = names;
    for (const specifier of reexports) {
      for (const name of this.reexportedNames(specifier)) names.add(name);
    }
    return names;
  }

  /** The file that `require(specifier)` means here, or the name of a built-in module. */
  resolveRequire(specifier: string): string {
    const resolve = (): string => this.require.resolve(specifier);
    return remember(this.required, specifier, () => outside(resolve));
  }

  /** The URL that `import(specifier)` means here. */
  resolveImport(specifier: string): string {
    const resolve = (): string => resolveImport(specifier, this.url).url;
    return remember(this.imported, specifier, () => outside(resolve));
  }

  private reexportedNames(specifier: string): Iterable<string> {
    try {
      return Source.at(this.resolveRequire(specifier)).exportNames;
    } catch {
      // As in Node, what cannot be read adds no names. Running it will tell why.
      return [];
    }
  }

  private findFormat(): NonNullable<Source["knownFormat"]> {
    if (this.filename.endsWith(".json")) return "json";
    if (this.filename.endsWith(".node")) return "addon";
    const format = resolveImport(this.url, this.url).format ?? "";
    if (format.startsWith("module")) return "module";
    if (format.startsWith("commonjs")) return "commonjs";
    // No package.json says which it is, so its syntax does.
    try {
      this.compile();
      return "commonjs";
    } catch (error) {
      if (/\b(?:import|export|await)\b/.test(String(error))) return "module";
      throw error;
    }
  }
}
