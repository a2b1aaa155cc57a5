import assert from "node:assert/strict";
import fc from "fast-check";
import { existsSync } from "node:fs";
import { join } from "node:path";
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

  it("stays under 500 KB, since every editor loads it", () => {
    const size = Buffer.byteLength(builtPage());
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

  it("names in its help the page of every model", () => {
    const html = page("", "");
    for (const { form, family } of meters) {
      const [help] = new RegExp(`data-help-name="${form.type}"[^]*?</script>`).exec(html);
      assert.ok(help.includes(`docs/devices/${family.id}/`), family.id);
      for (const { id } of family.models) assert.ok(help.includes(`<code>${id}.md</code>`), id);
    }
  });

  it("has an icon for every node", () => {
    const icons = forms.filter(({ type }) => type !== "meter-bus").map(({ icon }) => icon);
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
      const names = [...rows.map(({ name }) => name), ...kept];
      assert.deepEqual(
        names.filter((name, index) => names.indexOf(name) !== index),
        [],
        type,
      );
    }
  });
});
