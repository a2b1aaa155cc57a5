import assert from "node:assert/strict";
import { catalogue } from "../../../nodes/editor/page";
import { choiceOf, meterProblems } from "../../../nodes/editor/problems";

const { meters } = JSON.parse(JSON.stringify(catalogue()));

function flagged(id, given, bus) {
  const { form, family } = meters.find((entry) => entry.family.id === id);
  const properties = { bus: "b", ...given };
  return Object.keys(meterProblems(form, family, properties, choiceOf(family, properties), bus));
}

describe("the editor's checks on a bus that only listens", () => {
  const listening = { listenOnly: true };

  it("allow stream for a Modbus meter, there and nowhere else", () => {
    assert.deepEqual(flagged("eastron", { stream: true }, listening), []);
    assert.deepEqual(flagged("eastron", { stream: true }, { listenOnly: "${LISTEN}" }), []);
    assert.deepEqual(flagged("eastron", { stream: true }, {}), ["stream"]);
    assert.deepEqual(flagged("mbus", { stream: true }, listening), ["stream"]);
  });

  it("flag an interval", () => {
    assert.deepEqual(flagged("eastron", { stream: true, interval: 5 }, listening), ["interval"]);
  });
});
