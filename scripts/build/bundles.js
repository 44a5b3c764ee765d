// Node takes several times as long to load many small files as one large one. So each package also
// ships bundled, as an ES module and as CommonJS. What its entry points share goes into one chunk.

import { readFileSync, rmSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { rolldown } from "rolldown";
import { filesIn } from "./files.js";
import { bundledNames, PUBLISHED_SPECIFIERS } from "./packages.js";

const FORMATS = { esm: "mjs", cjs: "cjs" };

/** Hands over tsc's source maps, so that those of the bundles lead to the TypeScript. */
const withSourceMaps = {
  name: "with-source-maps",
  load(path) {
    if (!isAbsolute(path)) return undefined;
    return { code: readFileSync(path, "utf8"), map: readFileSync(`${path}.map`, "utf8") };
  },
};

/** Whether a chunk is the simulator's part for the option `node`, which loads only when asked for. */
const isNodeIo = ({ moduleIds }) => moduleIds.some((id) => /dist[\\/]node[\\/]/.test(id));

/** Writes the `.mjs` and `.cjs` files of a package, from the `.js` files in its `dist`. */
export async function writeBundles(dist, manifest) {
  const stale = Object.values(FORMATS).flatMap((ending) => filesIn(dist, `.${ending}`));
  for (const path of stale) rmSync(path);

  const entries = bundledNames(manifest.exports).map((name) => [name, join(dist, `${name}.js`)]);
  const bundle = await rolldown({
    input: Object.fromEntries(entries),
    external: (specifier) => !specifier.startsWith(".") && !isAbsolute(specifier),
    platform: "neutral",
    tsconfig: false,
    plugins: [withSourceMaps],
  });
  for (const [format, ending] of Object.entries(FORMATS)) {
    await bundle.write({
      format,
      dir: dist,
      entryFileNames: `[name].${ending}`,
      chunkFileNames: (chunk) => `${isNodeIo(chunk) ? "node-io" : "shared"}.${ending}`,
      // Jest cannot run `import()` without a flag, so a lazy import becomes a lazy `require`.
      dynamicImportInCjs: false,
      exports: "named",
      paths: PUBLISHED_SPECIFIERS,
      comments: { jsdoc: false },
      sourcemap: true,
      // The package ships its `src` folder.
      sourcemapExcludeSources: true,
    });
  }
  await bundle.close();
}
