/** Splits `NODE_OPTIONS` as Node does: at spaces outside double quotes, which a backslash escapes. */
function splitOptions(text: string): string[] {
  const words = text.match(/(?:[^ "]|"(?:\\.|[^"\\])*")+/g) ?? [];
  const unquote = (_quoted: string, inside: string) => inside.replace(/\\(.)/g, "$1");
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, unquote));
}

/**
 * The flags that this process was started with, each as a name and a value, in the order in which
 * they override each other. A name has no leading dashes, and has `-` for `_`.
 */
export function nodeFlags(): [name: string, value: string][] {
  const words = [...splitOptions(process.env.NODE_OPTIONS ?? ""), ...process.execArgv];
  return words.flatMap((word, index) => {
    const [, name, value] = /^--?([\w-]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === undefined) return [];
    return [[name.replaceAll("_", "-"), value ?? words[index + 1] ?? ""]];
  });
}
