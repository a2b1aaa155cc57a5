import assert from "node:assert/strict";
import { parse } from "acorn";
import fc from "fast-check";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { catalogue, page } from "../../../nodes/editor/page";
import { pack, unpack } from "../../../nodes/editor/packing";
import { builtPage } from "../../../nodes/editor/page/build";
import metering from "../../../nodes/metering";

const { meters, ...others } = catalogue();
const forms = [...Object.values(others), ...meters.map(({ form }) => form)];

describe("the editor's page", () => {
  it("has a template and help for exactly the types that the runtime registers", () => {
    const types = [];
    const ignore = () => undefined;
    metering({
      nodes: { registerType: (type) => types.push(type) },
      httpAdmin: { post: ignore },
      auth: { needsPermission: ignore },
    });
    const html = page("", "");
    for (const kind of ["template", "help"]) {
      const named = [...html.matchAll(new RegExp(`data-${kind}-name="([^"]+)"`, "g"))].map(([, type]) => type);
      assert.deepEqual(named.sort(), types.sort());
    }
  });

  let built;
  before(() => (built = builtPage()));

  it("registers each type by one literal call, which the flow library's parser can read", () => {
    const scripts = [...built.matchAll(/<script.+?type=['"]text\/javascript['"].*?>([^]*?)<\/script>/gi)];
    const callsIn = (node) =>
      node instanceof Object && !(node instanceof RegExp)
        ? [...(node.callee?.property?.name === "registerType" ? [node] : []), ...Object.values(node).flatMap(callsIn)]
        : [];
    const found = scripts.flatMap(([, source]) =>
      callsIn(parse(source, { ecmaVersion: 5 })).map(({ callee, arguments: [type, definition] }) => {
        assert.equal(source.slice(callee.start, callee.end), "RED.nodes.registerType");
        assert.deepEqual([type.type, definition.type], ["Literal", "ObjectExpression"]);
        assert.ok(definition.properties.every(({ key, value }) => key.name && value.type === "Literal"));
        return [type.value, { ...runInNewContext(`(${source.slice(definition.start, definition.end)})`) }];
      }),
    );
    assert.deepEqual(found.map(([type]) => type).sort(), forms.map(({ type }) => type).sort());
    const looks = Object.fromEntries(found);
    assert.equal(looks["meter-bus"].category, "config");
    assert.equal(looks["meter-overview"].outputs, 3);
    // prettier-ignore
    assert.deepEqual(looks["meter-eastron"], { category: "metering", color: "#8fc9b4", icon: "meter-eastron.svg", inputs: 1, outputs: 1, paletteLabel: "Eastron" });
  });

  it("stays under 500 KB, since every editor loads it", () => {
    const size = Buffer.byteLength(built);
    assert.ok(size < 500_000, `${size} bytes`);
  });

  it("holds the catalogue packed, with nothing lost", () => {
    const asJson = (value) => JSON.parse(JSON.stringify(value));
    const comesBack = (value) => assert.deepEqual(unpack(asJson(pack(value))), asJson(value));
    comesBack(catalogue());
    comesBack([[], {}, [false], { n: 0 }, 0, [0], "0", ["n"], { n: 0, absent: undefined }, null, false]);
    fc.assert(fc.property(fc.jsonValue(), comesBack), { seed: 12, numRuns: 300 });
  });

  it("starts a new node with its family's initial model, and takes the first for a blank one", () => {
    const modelRow = (id) =>
      meters.find(({ family }) => family.id === id).form.rows.find(({ name }) => name === "model");
    assert.deepEqual([modelRow("eastron").initial, modelRow("eastron").preset], ["auto", "sdm230"]);
    assert.deepEqual([modelRow("modbus").initial, modelRow("modbus").preset], ["generic", "generic"]);
  });

  it("links in its help to the page of every model", () => {
    const html = page("", "");
    for (const { form, family } of meters) {
      const [help] = new RegExp(`data-help-name="${form.type}"[^]*?</script>`).exec(html);
      for (const { id } of family.models)
        assert.ok(help.includes(`data-metering-page="docs/devices/${family.id}/${id}.md"`), id);
    }
  });

  it("has an icon for every node", () => {
    const icons = forms.filter(({ type }) => !["meter-bus", "meter-billing"].includes(type)).map(({ icon }) => icon);
    assert.deepEqual(
      icons.filter((icon) => !existsSync(join(__dirname, "../../../icons", icon))),
      [],
    );
  });

  it("gives no two rows one name, and none a name that Node-RED keeps for itself", () => {
    const kept =
      "id type x y z w h d g l wires inputs outputs icon info credentials valid changed dirty moved users status selected".split(
        " ",
      );
    for (const { type, rows } of forms) {
      // A node whose number of outputs can change keeps that number in `outputs`.
      const names = [
        ...rows.map(({ name }) => name),
        ...kept.filter((name) => name !== "outputs" || type !== "meter-overview"),
      ];
      assert.deepEqual(
        names.filter((name, index) => names.indexOf(name) !== index),
        [],
        type,
      );
    }
  });
});
