// Node's own loader keeps an ES module for ever. So each boot links a graph of its own, out of the
// modules of `node:vm`, which are collected with it.

import type { Module } from "node:vm";
import { builtin } from "../../internals/builtin.js";
import { compileModule, moduleClasses } from "../../internals/modules.js";
import type { CommonJsLoader, Setting } from "./commonjs.js";
import { Source } from "./sources.js";

/** A module that exports `names` from what `evaluate` gives, and all of that as its default. */
function facade(identifier: string, names: Iterable<string>, evaluate: () => unknown): Module {
  const named = [...names].filter((name) => name !== "default");
  const module = new (moduleClasses().SyntheticModule)(
    [...named, "default"],
    () => {
      const exports = evaluate();
      for (const name of named) module.setExport(name, Reflect.get(Object(exports), name));
      module.setExport("default", exports);
    },
    { identifier },
  );
  return module;
}

/** A module with the exports of one that Node has loaded. */
function copyOf(identifier: string, namespace: object): Module {
  const entries = Object.entries(namespace);
  const module = new (moduleClasses().SyntheticModule)(
    entries.map(([name]) => name),
    () => {
      for (const [name, value] of entries) module.setExport(name, value);
    },
    { identifier },
  );
  return module;
}

/** The ES modules of one boot. */
export class EsmLoader {
  private readonly modules = new Map<string, Module | Promise<Module>>();
  /** Graphs are linked one at a time, since they may overlap. */
  private linking: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly setting: Setting,
    private readonly commonJs: CommonJsLoader,
    private readonly importShared: (url: string) => Promise<object>,
  ) {}

  /** Links and runs the module at `url`, unless that has been done. */
  async import(url: string): Promise<Module> {
    const linked = this.linking.then(() => this.link(url));
    this.linking = linked.catch(() => {});
    const module = await linked;
    await module.evaluate();
    return module;
  }

  private async link(url: string): Promise<Module> {
    const module = await this.moduleAt(url);
    if (module.status !== "unlinked") return module;
    await module.link((specifier, { identifier }) =>
      this.moduleAt(Source.atUrl(identifier).resolveImport(specifier)),
    );
    return module;
  }

  private moduleAt(url: string): Module | Promise<Module> {
    if (!this.modules.has(url)) this.modules.set(url, this.create(url));
    return this.modules.get(url)!;
  }

  private create(url: string): Module | Promise<Module> {
    if (url.startsWith("node:")) return this.createBuiltin(url);
    const source = url.startsWith("file:") ? Source.atUrl(url) : undefined;
    if (
      source === undefined ||
      (this.setting.isShared(source.filename) && source.format === "module")
    ) {
      return this.importShared(url).then((namespace) => copyOf(url, namespace));
    }
    if (source.format !== "module") {
      return facade(url, source.exportNames, () => this.commonJs.load(source));
    }
    return compileModule(source.text, {
      identifier: url,
      initializeImportMeta: (meta) => this.describe(meta, url, source),
      importModuleDynamically: (specifier) => this.import(source.resolveImport(specifier)) as never,
    });
  }

  private createBuiltin(url: string): Module {
    const real = builtin(url);
    if (real === undefined) throw new Error(`No such built-in module: ${url}`);
    const own = this.setting.surroundings.builtin(url);
    if (url !== "node:module") return facade(url, Object.keys(real), () => own);
    const createRequire = (from: string | URL): NodeJS.Require => {
      const isUrl = String(from).startsWith("file:");
      const source = isUrl ? Source.atUrl(String(from)) : Source.at(String(from));
      return this.commonJs.requireFor(source);
    };
    const modules = Object.assign(Object.create(real) as object, { createRequire });
    return facade(url, Object.keys(real), () => modules);
  }

  private describe(meta: ImportMeta, url: string, source: Source): void {
    const { filename } = source;
    Object.assign(meta, {
      url,
      filename,
      dirname: builtin("node:path").dirname(filename),
      main: this.setting.isMain(filename),
      resolve: (specifier: string) => source.resolveImport(specifier),
    });
  }
}
