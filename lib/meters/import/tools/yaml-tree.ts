// YAML as plain data with line numbers. An alias shares what it names and is never copied, so it cannot multiply it.
import type * as Yaml from "yaml";
import { invalid } from "../../../base/errors";

/** The parser is slow, and holds up everything else while it runs. */
const LARGEST_YAML = 250_000;
const DEEPEST = 40;
/** Generous, since brackets in comments and templates count too. */
const MOST_OPEN_BRACKETS = 200;
const MOST_MERGED_KEYS = 200_000;

export interface Tree {
  row: number;
  /** With its tag, as in `!secret meter_address`. */
  text?: string;
  items?: Tree[];
  keys?: Map<string, Tree>;
  /** A key that it has twice. */
  repeated?: string;
}

const tooDeep = (): Error => invalid("The YAML is nested too deeply.");

/** The parser would find this out slowly, by running out of stack. */
function checkBrackets(text: string): void {
  let open = 0;
  for (const [bracket] of text.matchAll(/[[\]{}]/g)) {
    open = "[{".includes(bracket) ? open + 1 : Math.max(0, open - 1);
    if (open > MOST_OPEN_BRACKETS) throw tooDeep();
  }
}

export function parseYaml(text: string): Tree[] {
  if (text.length > LARGEST_YAML) throw invalid("The YAML is larger than 250 kB. Paste only its modbus section.");
  checkBrackets(text);
  const yaml = require("yaml") as typeof Yaml;
  const lineCounter = new yaml.LineCounter();
  const rowAt = (offset = 0): number => lineCounter.linePos(offset).line;
  const anchors = new Map<string, Tree>();
  let merged = 0;

  const fill = (tree: Tree, pairs: readonly Yaml.Pair[], depth: number): void => {
    const [keys, inherited] = [new Map<string, Tree>(), [] as Tree[]];
    for (const pair of pairs) {
      const [key = "", value] = [grow(pair.key, depth).text, grow(pair.value, depth)];
      if (keys.has(key)) tree.repeated = key;
      // Of two merge keys the later wins, and in the list of one merge key the earlier.
      if (key === "<<") inherited.unshift(value);
      else keys.set(key, value);
    }
    for (const base of inherited.flatMap((each) => each.items?.slice(0, 20) ?? each)) {
      if ((merged += 1 + (base.keys?.size ?? 0)) > MOST_MERGED_KEYS) throw invalid("The YAML merges too many keys.");
      // What is merged from another file may hold anything.
      if (!base.keys) keys.set("<<", base);
      for (const [key, value] of base.keys ?? []) if (!keys.has(key)) keys.set(key, value);
    }
    tree.keys = keys;
  };

  const grow = (node: unknown, depth: number): Tree => {
    if (depth > DEEPEST) throw tooDeep();
    if (!yaml.isNode(node)) return { row: 0 };
    const tree: Tree = { row: rowAt(node.range?.[0]) };
    if (yaml.isAlias(node)) return anchors.get(node.source) ?? { ...tree, text: `*${node.source}` };
    if (yaml.isScalar(node))
      tree.text = `${node.tag?.startsWith("!") ? `${node.tag} ` : ""}${node.source}`.slice(0, 300).trim();
    else if (yaml.isSeq(node)) tree.items = node.items.map((item) => grow(item, depth + 1));
    else fill(tree, node.items, depth + 1);
    // Only now, so that nothing can hold itself.
    if (node.anchor) anchors.set(node.anchor, tree);
    return tree;
  };

  let documents: Yaml.Document[];
  try {
    documents = yaml.parseAllDocuments(text, {
      schema: "failsafe",
      uniqueKeys: false,
      prettyErrors: false,
      lineCounter,
    });
  } catch {
    throw tooDeep();
  }
  return documents.map(({ errors: [error], contents }) => {
    if (error) throw invalid(`The YAML has a fault in line ${rowAt(error.pos[0])}: ${error.message.slice(0, 120)}.`);
    return grow(contents, 0);
  });
}
