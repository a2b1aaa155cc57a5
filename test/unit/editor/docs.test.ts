import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { families } from "../../../lib/devices";
import { familyEntry } from "../../../nodes/admin/catalogue";
import { generate } from "../../../scripts/docs";
import { table, withSection } from "../../../scripts/docs/markdown";
import { foldSeries } from "../../../scripts/docs/series";

const upTo = (last, first = 1) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const names = (entries) => entries.map(({ name }) => name);

/** What a reader makes of the braces. */
function unfold(name) {
  const [whole, inside] = /\{(.+?)\}/.exec(name) ?? [];
  if (!whole) return [name];
  const [first, second, last] = inside.match(/\d+/g).map(Number);
  let numbers = inside.split(", ");
  if (inside.includes("–")) numbers = upTo(second, first);
  if (inside.includes("…")) numbers = upTo(last, first).filter((number) => (number - first) % (second - first) === 0);
  return numbers.flatMap((number) => unfold(name.replace(whole, number)));
}

describe("a series in the docs", () => {
  it("is one line, in the place of its first member", () => {
    const harmonics = upTo(50, 2).flatMap((order) =>
      upTo(3).map((phase) => ({ name: `voltageHarmonic${order}L${phase}`, label: `Harmonic ${order} L${phase}` })),
    );
    const folded = foldSeries([{ name: "first" }, ...harmonics, { name: "last" }]);
    assert.deepEqual(names(folded), ["first", "voltageHarmonic{2–50}L{1–3}", "last"]);
    assert.equal(folded[1].label, "Harmonic {2–50} L{1–3}");
  });

  it("leaves out a member whose range differs, and is not made where the words differ", () => {
    const alarms = upTo(7).map((number) => ({ name: `alarm${number}`, rule: { max: number === 7 ? 9 : 1 } }));
    assert.deepEqual(names(foldSeries(alarms)), ["alarm{1–6}", "alarm7"]);
    const steps = upTo(6).map((number) => ({ name: `step${number}`, description: `By default ${10 * number}.` }));
    assert.deepEqual(foldSeries(steps), steps);
  });

  it("loses and invents no name of any model", () => {
    for (const { id, targets, settings } of families.flatMap((family) => familyEntry(family).models)) {
      for (const items of [settings, ...[...targets.read, ...targets.archive].map(({ fields }) => fields)]) {
        assert.deepEqual(names(foldSeries(items)).flatMap(unfold).sort(), names(items).sort(), id);
      }
    }
  });
});

describe("the generated pages", () => {
  const marked = (name) => `Before\n<!-- generated: ${name} -->\nold\n<!-- end of generated -->\nAfter\n`;

  it("are reported when stale, and rewritten only between the marks", () => {
    const root = mkdtempSync(join(tmpdir(), "metering-docs-"));
    try {
      mkdirSync(join(root, "docs/devices"), { recursive: true });
      for (const { id } of families) writeFileSync(join(root, `docs/devices/${id}.md`), marked("models"));
      writeFileSync(join(root, "docs/names.md"), marked("names"));
      writeFileSync(join(root, "README.md"), marked("devices"));
      const read = (path) => readFileSync(join(root, path), "utf8");

      assert.equal(generate(root, true).length, families.length + families.flatMap(({ models }) => models).length + 2);
      assert.equal(read("README.md"), marked("devices"));
      assert.deepEqual(generate(root, false), []);
      assert.deepEqual(generate(root, true), []);
      assert.match(read("docs/devices/eastron.md"), /^Before\n[^]*\(eastron\/sdm230.md\)[^]*\nAfter\n$/);
      assert.match(read("docs/devices/eastron/sdm230.md"), /Factory line: 2400 8N1/);
      assert.match(read("README.md"), /SDM230 +\| yes +\| yes +\| – +\| – +\| recorded traffic/);

      rmSync(join(root, "docs/devices/eastron.md"));
      assert.match(generate(root, true).join(), /eastron.md is missing/);
    } finally {
      rmSync(root, { recursive: true });
    }
  });

  it("are refused without their closing mark", () => {
    assert.throws(() => withSection("<!-- generated: names -->\nA manual", "names", "new"), /not followed/);
  });

  it("keep a cell in its column", () => {
    assert.equal(table(["A", "Empty"], [["x | y\nz", undefined]]), "| A |\n| --- |\n| x \\| y z |");
  });
});
