import { noOuterRt, type Rule } from "./no-outer-rt.js";

export type { Rule };

/** A flat configuration for ESLint. */
export interface Config {
  /** What ESLint calls it in its messages. */
  readonly name: string;
  /** This plugin, under the name `anyrt`. */
  readonly plugins: { anyrt: Plugin };
  /** The rules that it turns on. */
  readonly rules: { "anyrt/no-outer-rt": "error" };
}

/** The plugin, in the form that ESLint and oxlint load. */
export interface Plugin {
  /** oxlint puts this name in front of each rule's. */
  readonly meta: { readonly name: string };
  /** The rules, by name. */
  readonly rules: { readonly "no-outer-rt": Rule };
  /** The ready-made configurations, by name. */
  readonly configs: { readonly recommended: Config };
}

/** The plugin's name. */
export const meta: Plugin["meta"] = { name: "anyrt" };

/** The rules, by name. */
export const rules: Plugin["rules"] = { "no-outer-rt": noOuterRt };

/** `recommended` registers the plugin with ESLint, and makes `anyrt/no-outer-rt` an error. */
export const configs: Plugin["configs"] = {
  recommended: {
    name: "anyrt/recommended",
    // A getter, since the plugin and its configuration hold each other.
    get plugins() {
      return { anyrt: plugin };
    },
    rules: { "anyrt/no-outer-rt": "error" },
  },
};

/** The plugin, for ESLint and oxlint. */
const plugin: Plugin = { meta, rules, configs };

export default plugin;
