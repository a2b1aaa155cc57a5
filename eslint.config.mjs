import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Imports run downwards only: each layer is barred from those listed before it. */
const layers = ["nodes", "simulator", "engine", "listening", "devices", "model", "protocols", "bus", "transports"];
const downwardsOnly = layers.slice(1).map((layer, index) => ({
  files: [`lib/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      { patterns: [{ regex: `^(node-red$|(\\.\\./)+(${layers.slice(0, index + 1).join("|")})(/|$))` }] },
    ],
  },
}));

export default defineConfig(
  { ignores: ["dist", ".demo", ".cache"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["lib/**/*.ts", "nodes/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
    },
  },
  downwardsOnly,
);
