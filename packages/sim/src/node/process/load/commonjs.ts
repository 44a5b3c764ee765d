import { builtin } from "../../internals/builtin.js";
import { Source } from "./sources.js";
import type { Surroundings } from "./surroundings.js";

/** What the two loaders of a boot need to know of it. */
export interface Setting {
  readonly surroundings: Surroundings;
  /** Whether the file is left to Node's own loader, so that all hosts have the same copy. */
  isShared(filename: string): boolean;
  /** Whether the file runs as if it were named on the command line. */
  isMain(filename: string): boolean;
}

/** The CommonJS modules of one boot. Each is compiled once in a process, and run in each boot. */
export class CommonJsLoader {
  private readonly cache = Object.create(null) as NodeJS.Dict<NodeJS.Module>;
  private main: NodeJS.Module | undefined = undefined;
  private readonly modules = builtin("node:module");

  constructor(private readonly setting: Setting) {}

  has(source: Source): boolean {
    return source.filename in this.cache;
  }

  /** The exports of `source`, which runs if it has not yet. */
  load(source: Source, parent?: NodeJS.Module): unknown {
    const { filename } = source;
    const cached = this.cache[filename];
    if (cached !== undefined) return cached.exports;
    // An ES module cannot be linked afresh in a call that must not wait.
    if (this.setting.isShared(filename) || source.format === "addon" || source.format === "module")
      return source.require(filename);

    const module = new this.modules.Module(filename, parent);
    module.filename = filename;
    module.paths = [];
    if (this.setting.isMain(filename)) this.main = module;
    this.cache[filename] = module;
    try {
      this.run(source, module);
    } catch (error) {
      Reflect.deleteProperty(this.cache, filename);
      throw error;
    }
    module.loaded = true;
    return module.exports;
  }

  /** The `require` of the file `source`. */
  requireFor(source: Source, parent?: NodeJS.Module): NodeJS.Require {
    const require = (specifier: string): unknown => {
      const found = source.resolveRequire(specifier);
      if (this.modules.isBuiltin(found)) return this.setting.surroundings.builtin(found);
      return this.load(Source.at(found), parent);
    };
    const { resolve, extensions } = source.require;
    return Object.assign(require, { resolve, extensions, cache: this.cache, main: this.main });
  }

  private run(source: Source, module: NodeJS.Module): void {
    if (source.format === "json") {
      module.exports = JSON.parse(source.text);
      return;
    }
    const { process, global } = this.setting.surroundings;
    const { exports, filename, path } = module;
    const require = this.requireFor(source, module);
    module.require = require;
    const wrapper = source.compile();
    wrapper(process, global).call(exports, exports, require, module, filename, path);
  }
}
