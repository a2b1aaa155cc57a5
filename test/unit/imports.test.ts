// ESLint keeps the folders in order. This looks inside them too.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { checkout } from "../support/processes";

const sources = ["lib", "nodes"].flatMap((folder) =>
  readdirSync(join(checkout, folder), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join(folder, file)),
);

/** The source files that one imports or requires, for their types too. */
function importsOf(file) {
  const text = readFileSync(join(checkout, file), "utf8");
  return [...text.matchAll(/(?:from |require\(|import\()"(\.[^"]*)"/g)]
    .map(([, path]) => join(dirname(file), path))
    .flatMap((path) => [`${path}.ts`, join(path, "index.ts")].filter((candidate) => sources.includes(candidate)));
}

function circles() {
  const found = [];
  const visited = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) found.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const imported of new Set(importsOf(file))) visit(imported, [...path, file]);
  };
  for (const file of sources) visit(file, []);
  return found;
}

describe("the source's imports", () => {
  it("form no circle", () => {
    assert.ok(importsOf(join("lib", "index.ts")).length > 5);
    assert.deepEqual(circles(), []);
  });
});
