import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { families } from "../../../lib/meters/devices";
import { familyEntry } from "../../../nodes/admin/catalogue";
import { generate } from "../../../scripts/docs";
import { table, withSection } from "../../../scripts/docs/markdown";
import { devices } from "../../../scripts/docs/overviews";
import { modelPage } from "../../../scripts/docs/reference";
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
      assert.match(read("README.md"), /\[SDM230\]\(docs\/devices\/eastron\/sdm230.md\)[^|]*\| recorded bytes \|/);
      assert.match(read("README.md"), /\(docs\/devices\/modbus\/orno-504.md\)[^|]*\| one other program \|/);

      writeFileSync(join(root, "docs/devices/eastron/gone.md"), read("docs/devices/eastron/sdm230.md"));
      writeFileSync(join(root, "docs/devices/eastron/wiring.md"), "# Written by hand");
      assert.match(generate(root, true).join("\n"), /^docs\/devices\/eastron\/gone.md is .* no longer exists.*$/);
      assert.deepEqual([generate(root, false), generate(root, true)], [[], []]);
      assert.equal(read("docs/devices/eastron/wiring.md"), "# Written by hand");

      rmSync(join(root, "docs/devices/eastron.md"));
      assert.match(generate(root, true).join(), /eastron.md is missing/);
    } finally {
      rmSync(root, { recursive: true });
    }
  });

  it("link every model from the README, once", () => {
    const linked = devices(families.map(familyEntry)).match(/(?<=docs\/devices\/)[^/)]+\/[^)]+(?=\.md)/g);
    const models = families.flatMap(({ id, models }) =>
      models.flatMap((model) => (model.detect ? [] : `${id}/${model.id}`)),
    );
    assert.deepEqual(linked.sort(), models.sort());
  });

  it("say who makes a model, how sure its line is, what a scan makes of it and what it rests on", () => {
    const pageOf = (id) => {
      const family = families.map(familyEntry).find(({ models }) => models.some((model) => model.id === id));
      return modelPage(
        family,
        family.models.find((model) => model.id === id),
      );
    };
    assert.match(pageOf("sdm630"), /Maker: Eastron\n- Also for: .*Kostal KEM-P/);
    assert.match(pageOf("sdm630"), /`activeEnergy` is import plus export/);
    assert.match(pageOf("sdm630"), /A scan can name it/);
    assert.match(pageOf("orno-516"), /Maker: Orno[^]*A scan can only guess it/);
    assert.match(pageOf("sdm220"), /A scan can neither name nor guess it/);
    assert.match(pageOf("orno-504"), /9600 8E1, which is only a hint[^]*neither name nor guess[^]*one other program/);
    assert.doesNotMatch(pageOf("ecm1240"), /A scan|only a hint/);
  });

  it("are refused without their closing mark", () => {
    assert.throws(() => withSection("<!-- generated: names -->\nA manual", "names", "new"), /not followed/);
  });

  it("keep a cell in its column", () => {
    assert.equal(table(["A", "Empty"], [["x | y\nz", undefined]]), "| A |\n| --- |\n| x \\| y z |");
  });
});
