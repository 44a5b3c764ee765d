// The parts of the rule interface that ESLint and oxlint share, written out so that the package
// needs neither of them.

/** A stretch of the source, as offsets. */
export type Range = readonly [start: number, end: number];

/** The lines on which something starts and ends. */
export type Lines = Readonly<Record<"start" | "end", { readonly line: number }>>;

/** A syntax node in ESTree's form, with TypeScript's additions. `type` says which fields it has. */
export interface Node {
  readonly type: string;
  readonly range: Range;
  readonly loc: Lines;
  readonly parent: Node;
  readonly name?: string;
  /** A node in a property, and a plain value in a literal. */
  readonly value?: unknown;
  readonly computed?: boolean;
  readonly shorthand?: boolean;
  readonly argument?: Node;
  readonly arguments?: readonly Node[];
  readonly body?: Node;
  readonly callee?: Node;
  readonly expression?: Node;
  readonly id?: Node | null;
  readonly imported?: Node;
  readonly init?: Node | null;
  readonly key?: Node;
  readonly left?: Node;
  readonly object?: Node;
  readonly parameter?: Node;
  readonly params?: readonly Node[];
  readonly properties?: readonly Node[];
  readonly property?: Node;
  readonly right?: Node;
  readonly source?: Node;
  readonly test?: Node | null;
  readonly typeAnnotation?: Node | null;
  readonly typeName?: Node;
  readonly typeParameters?: Node | null;
  readonly types?: readonly Node[];
}

/** One mention of a variable. */
export interface Reference {
  readonly identifier: Node;
  readonly init?: boolean;
  isWrite(): boolean;
}

/** A declared name. A global has no `defs`. */
export interface Variable {
  readonly defs: ReadonlyArray<{ readonly type: string; readonly name: Node; readonly node: Node }>;
  readonly references: readonly Reference[];
}

/** The names that a function or a block declares. */
export interface Scope {
  readonly upper: Scope | null;
  readonly set: ReadonlyMap<string, Variable>;
  /** The mentions in it of names that are declared further out. */
  readonly through: readonly Reference[];
}

/** A token or a comment. */
export interface Token {
  readonly value: string;
  readonly loc: Lines;
  readonly range: Range;
}

/** The file that is being linted. */
export interface Source {
  getScope(node: Node): Scope;
  getText(node: Node): string;
  getTokens(node: Node): Token[];
  getAllComments(): Token[];
  getCommentsInside(node: Node): Token[];
}

/** Text to put in place of a range. */
export interface Edit {
  readonly range: Range;
  readonly text: string;
}

/** What a linter gives to a rule. */
export interface Context {
  readonly sourceCode: Source;
  report(finding: {
    node: Node;
    messageId: string;
    data: Record<string, string>;
    fix: (() => Edit[]) | undefined;
  }): void;
}
