import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { catalogue, page } from "../../../nodes/editor/page";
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
