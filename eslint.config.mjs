import { readdirSync } from "node:fs";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Each wing's folders and files from the top down. One may import only those after it, and `lib/base`. */
// prettier-ignore
const wings = {
  meters: [
    "open-bus", "import-table", "import", "scan", "simulator", "engine", "listening", "devices", "model", "protocols",
    "bus", "transports",
  ],
  readings: [
    "history", "bills", "homeassistant", "consumption", "alarms", "overview", "value", "sum", "input", "counters",
    "chosen-meters", "arrival",
  ],
};

/** The same for `nodes`. */
const nodeFolders = ["history-page", "editor", "admin", "types", "helpers"];

for (const [wing, layers] of Object.entries(wings)) {
  for (const entry of readdirSync(new URL(`lib/${wing}`, import.meta.url)))
    if (!entry.startsWith(".") && !layers.includes(entry.replace(/\.ts$/, "")))
      throw new Error(`Give lib/${wing}/${entry} a place in the order.`);
}

/** `outside` are folders of `lib`, and `above` are those of the files' own wing. */
function barred(files, depth, outside, above = []) {
  const up = (levels) => (levels === 0 ? "\\./" : `(\\.\\./){${levels}}`);
  const patterns = [
    { regex: "^node-red$|(^|/)nodes/", message: "lib/ never imports Node-RED or the nodes." },
    { regex: `^${up(depth + 1)}(${outside.join("|")})(/|$)`, message: "The wings share only lib/base." },
    ...above.map((layer) => ({ regex: `^${up(depth)}${layer}(/|$)`, message: "Imports run downwards only." })),
  ];
  return { files, rules: { "no-restricted-imports": ["error", { patterns }] } };
}

const DEPTHS = [0, 1, 2, 3, 4, 5];
const filesAt = (path, depth) => [depth === 0 ? `${path}.ts` : `${path}/${"*/".repeat(depth - 1)}*.ts`];

const importOrder = DEPTHS.flatMap((depth) => [
  barred(filesAt("lib/base", depth + 1), depth, Object.keys(wings)),
  ...Object.entries(wings).flatMap(([wing, layers]) => {
    const otherWings = Object.keys(wings).filter((other) => other !== wing);
    return layers.map((layer, index) =>
      barred(filesAt(`lib/${wing}/${layer}`, depth), depth, otherWings, layers.slice(0, index)),
    );
  }),
]);

const orderOfNodes = DEPTHS.slice(1).flatMap((depth) =>
  nodeFolders.slice(1).map((folder, index) => {
    const regex = `^(\\.\\./){${depth}}(${nodeFolders.slice(0, index + 1).join("|")})(/|$)`;
    const patterns = [{ regex, message: "Imports run downwards only." }];
    return { files: filesAt(`nodes/${folder}`, depth), rules: { "no-restricted-imports": ["error", { patterns }] } };
  }),
);

export default defineConfig(
  { ignores: ["dist", ".demo", ".cache"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["lib/**/*.ts", "nodes/**/*.ts"],
    languageOptions: { parserOptions: { project: ["tsconfig.json", "nodes/editor/tsconfig.json"] } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
      // What few sites use is loaded late, with a plain `require` where it is used.
      "@typescript-eslint/no-require-imports": "off",
    },
  },
  importOrder,
  orderOfNodes,
);
