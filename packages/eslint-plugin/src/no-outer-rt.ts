import { BodyFinder } from "./bodies.js";
import { Fixer } from "./fix.js";
import type { Context, Node } from "./linter.js";
import { findMentions, isMistake } from "./mentions.js";
import { Places } from "./places.js";
import { Runtimes } from "./runtimes.js";

/** A rule, in the form that ESLint and oxlint load. */
export interface Rule {
  /** What it checks, and its messages. */
  readonly meta: {
    readonly type: "problem";
    readonly docs: { readonly description: string; readonly recommended: boolean };
    readonly fixable: "code";
    readonly schema: [];
    readonly messages: Record<string, string>;
  };
  /** Takes the linter's context for one file, and gives the functions that visit its nodes. */
  create(context: object): Record<string, (node: object) => void>;
}

/** Reports a body that uses a runtime from outside itself. */
export const noOuterRt: Rule = {
  meta: {
    type: "problem",
    docs: { description: "Require a body to use the runtime that it receives", recommended: true },
    fixable: "code",
    schema: [],
    messages: {
      outer:
        "`{{runtime}}` is from outside this `{{taker}}` body, so what it does is not cancelled " +
        "with the body. Use the runtime that the body receives as its first parameter.",
      outerInShield:
        "`{{runtime}}` is from outside this `shield` body, so what it does is not shielded. " +
        "Use the runtime that the body receives as its first parameter.",
    },
  },

  create(context) {
    const calls: Node[] = [];
    const thises: Node[] = [];
    const declarations: Node[] = [];
    const collectIn = (nodes: Node[]) => (node: object) => void nodes.push(node as Node);
    return {
      CallExpression: collectIn(calls),
      ThisExpression: collectIn(thises),
      AssignmentExpression: collectIn(declarations),
      PropertyDefinition: collectIn(declarations),
      TSParameterProperty: collectIn(declarations),
      // A field may be declared below the method that uses it.
      "Program:exit": () => check(context as Context, calls, thises, declarations),
    };
  },
};

function check(context: Context, calls: Node[], thises: Node[], declarations: Node[]): void {
  const source = context.sourceCode;
  const places = new Places(source);
  for (const node of declarations) places.learn(node);
  const runtimes = new Runtimes(source, places);
  const bodies = new BodyFinder(source, places, runtimes).findIn(calls);
  const mentions = findMentions(source, runtimes, bodies, thises);
  const fixer = new Fixer(source, runtimes, mentions);
  for (const mention of mentions.filter(isMistake)) {
    const taker = mention.bodies[0].name;
    const edits = fixer.editsFor(mention);
    context.report({
      node: mention.node,
      messageId: taker === "shield" ? "outerInShield" : "outer",
      data: { runtime: source.getText(mention.node), taker },
      fix: edits && (() => edits),
    });
  }
}
