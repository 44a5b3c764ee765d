// The names of the tests that `simTest.each` declares. They are made here, because node:test has no
// `each`, and so that a table gives the same names in every runner.

const PLACEHOLDER = /%[sdifjop#$%]|\$\w+(?:\.\w+)*/g;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function asJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    // It holds a cycle or a BigInt.
    return String(value);
  }
}

function asText(value: unknown): string {
  if (typeof value === "function") return value.name;
  const isData = Array.isArray(value) || (isObject(value) && value.toString === {}.toString);
  return isData ? asJson(value) : String(value);
}

function property(row: unknown, placeholder: string): string {
  const path = placeholder.slice(1).split(".");
  if (!isObject(row) || !(path[0]! in row)) return placeholder;
  return asText(path.reduce((value: unknown, key) => Object(value)[key], row));
}

/** Fills the placeholders of `template` from the `values` of the case at `index`. */
export function caseName(template: string, values: readonly unknown[], index: number): string {
  const unused = [...values];
  return template.replace(PLACEHOLDER, (placeholder) => {
    if (placeholder.startsWith("$")) return property(values[0], placeholder);
    if (placeholder === "%%") return "%";
    if (placeholder === "%#") return String(index);
    if (placeholder === "%$") return String(index + 1);
    if (unused.length === 0) return placeholder;
    const value = unused.shift();
    if (placeholder === "%i" && typeof value === "number") return String(Math.trunc(value));
    return "jop".includes(placeholder[1]!) ? asJson(value) : asText(value);
  });
}
