import type { LoadOptions } from "../../../hosts/node-support.js";
import { builtin } from "../../internals/builtin.js";
import { importInStep } from "../../internals/dynamic-import.js";
import { allowOwn } from "../identity.js";
import type { SimProcess } from "../sim-process.js";
import { CommonJsLoader, type Setting } from "./commonjs.js";
import { EsmLoader } from "./esm.js";
import { Source } from "./sources.js";
import { Surroundings } from "./surroundings.js";

/** anyrt's own packages, installed or in their repository. They keep no state that hosts share. */
const ANYRT = /\/(?:node_modules\/@?anyrt|packages\/(?:anyrt|core|sim|rpc|node|auto)\/dist)\//;

/** The modules that one boot has loaded afresh. */
export class Program implements Setting {
  readonly surroundings = new Surroundings();
  private readonly commonJs = new CommonJsLoader(this);
  private readonly esm: EsmLoader;
  private readonly sharedPackages: string[] = [];
  private main: string | undefined = undefined;

  constructor(private readonly process: SimProcess) {
    const importShared = (url: string): Promise<object> =>
      importInStep(process, url, undefined, {});
    this.esm = new EsmLoader(this, this.commonJs, importShared);
  }

  isShared(filename: string): boolean {
    const path = filename.replaceAll("\\", "/");
    return ANYRT.test(path) || this.sharedPackages.some((folder) => path.includes(folder));
  }

  isMain(filename: string): boolean {
    return filename === this.main;
  }

  /** Loads what `specifier` means in the file `from`. See `Host.load`. */
  async load(specifier: string, from: string, options: LoadOptions): Promise<unknown> {
    const { shared = [], main = false } = options;
    this.sharedPackages.push(...shared.map((name) => `/node_modules/${name}/`));
    const url = resolveEntry(Source.at(from), specifier);
    const source = url.startsWith("file:") ? Source.atUrl(url) : undefined;
    if (main && source) this.makeMain(source);
    if (source && source.format !== "module") return this.commonJs.load(source);
    const { namespace } = await this.esm.import(url);
    return namespace;
  }

  /** `import(specifier)`, if the file at `parentURL` is one of this program's. */
  importFrom(parentURL: string | undefined, specifier: string): Promise<object> | undefined {
    const parent = parentURL?.startsWith("file:") ? Source.atUrl(parentURL) : undefined;
    if (parent === undefined || !this.commonJs.has(parent)) return undefined;
    return this.esm.import(parent.resolveImport(specifier)).then(({ namespace }) => namespace);
  }

  private makeMain({ filename }: Source): void {
    this.main = filename;
    allowOwn("argv");
    this.process.own.argv = [process.execPath, filename];
  }
}

/** Finds a module as `import` would, or else as `require` would, which needs no extension. */
function resolveEntry(from: Source, specifier: string): string {
  const byRequire = (): string => Source.at(from.resolveRequire(specifier)).url;
  if (builtin("node:path").isAbsolute(specifier)) return byRequire();
  try {
    return from.resolveImport(specifier);
  } catch (error) {
    if (specifier.startsWith("file:")) throw error;
    return byRequire();
  }
}
