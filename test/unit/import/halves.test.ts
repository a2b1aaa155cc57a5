import assert from "node:assert/strict";
import { importTable } from "../../../lib";
import { assertSkipped, gives, high, holding, imported, pasted, rowsOf } from "../../support/imports";

describe("a number that a list spreads over several rows", () => {
  const list = (...rows) =>
    pasted("Address|Type|Unit|Name|Remark", "0|u16||State", ...rows.map((cells, at) => `${at + 1}|u16|Wh|${cells}`));
  const state = "State 0 uint16 holding";
  const own = { names: "own" };

  for (const [low, upper, name] of [
    ["Energy low 16 bits", "Energy high 16 bits", "Energy"],
    ["Energy low 16 bits", "Energy high 16 bits (since reset)", "Energy (since reset)"],
    ["Energy low 16 bits of the counter", "Energy high 16 bits", "Energy of the counter"],
    ["Lower word of energy", "Upper word of energy", "of energy"],
    ["Energy (bits 0-15)", "Energy (bits 16-31)", "Energy"],
    ["Energie (unteres Wort)", "Energie (oberes Wort)", "Energie"],
    ["Energy|low word", "Energy|high word", "Energy"],
    ["TotalL", "TotalH", "Total"],
    ["TOTALL", "TOTALH", "TOTAL"],
    ["total_lo", "total_hi", "total"],
    ["Total LSB", "Total MSB", "Total"],
    ["Total L (import)", "Total H (import)", "Total (import)"],
  ]) {
    it(`is joined from "${low}" and "${upper}", in either order`, () => {
      const joined = (...rows) => rowsOf(imported(list(...rows), { ...holding, halves: "join" }, own));
      assert.deepEqual(joined(low, upper), [state, `${name} 1 uint32-swapped Wh holding`]);
      assert.deepEqual(joined(upper, low), [state, `${name} 1 uint32 Wh holding`]);
    });
  }

  for (const rows of [
    ["Energy low word"],
    ["Energy low 16 bits since reset"],
    ["Energy", "Energy high word"],
    ["Energy", "High word"],
    ["Import high word", "Export low word"],
    ["Energy high word", "Energy middle word", "Energy low word"],
    ["Energy 1/2", "Energy 2/2"],
    ["Energy", "Energy (continued)"],
    ["Energy word 1", "Energy word 2"],
    ["Energy integer part", "Energy fractional part"],
  ]) {
    it(`is left out whole from ${rows.join(", ")}`, () => {
      gives(list(...rows), holding, [state], Object.fromEntries(rows.map((_, at) => [at + 3, /part of a value/])));
    });
  }

  it("is left out whole if one half cannot be read, or the two differ in scale", () => {
    const halves = (second) =>
      pasted("Address|Name|Type|Unit", "0|State|u16", "1|Energy low word|u16|Wh", `2|Energy high word|${second}`);
    gives(halves("T7|Wh"), holding, [state], { 3: /part of a value/, 4: /not known/ });
    gives(halves("u16|kWh"), { ...holding, halves: "join" }, [state], { 3: /differ/, 4: /differ/ });
  });

  it("is left out where the halves have 32 bits each", () => {
    const text = pasted("Address|Name|Type", "0|State|u16", "1|Energy high 32 bits|u32", "3|Energy low 32 bits|u32");
    gives(text, { ...holding, ...high }, [state], { 3: /part of a value/, 4: /part of a value/ });
  });

  it("is not imported as two values by any answer, if the list calls them halves", () => {
    const text = list("Energy low word", "Energy high word");
    gives(text, { ...holding, halves: "separate" }, [state], { 3: /half of a value/, 4: /half of a value/ });
  });

  it("is asked about for each wording, since a high and a low may be two values", () => {
    const result = imported(list("Sum H", "Sum L", "Peak high", "Peak low"), {
      ...holding,
      halves: "join",
      "halves:high": "separate",
    });
    assert.deepEqual(rowsOf(result).slice(1), [
      "Sum 1 uint32 Wh holding",
      "Peak high 3 uint16 Wh holding",
      "Peak low 4 uint16 Wh holding",
    ]);
  });

  it("is asked about where a row only looks like a part", () => {
    for (const rows of [["TotalL"], ["Energy H", "Energy M", "Energy L"], ["Energy", "Energy"], ["Energy", ""]]) {
      const result = imported(list(...rows), { ...holding, parts: "skip" });
      assertSkipped(result, Object.fromEntries(rows.map((_, at) => [at + 3, /part of a value/])));
      assert.match(imported(list(...rows), { ...holding, parts: "keep" }).notes[0], /^Row 3: .* part of a number/);
    }
  });

  it("fills the rows under it that have only an address", () => {
    const text = pasted("Address|Name|Unit", "0|Energy|0.01kWh", "1||", "2|Voltage|0.1V", "3|Current|0.1A");
    const answers = { ...holding, ...high, "type:32": "uint32", "type:16": "uint16", type: "uint16" };
    assert.equal(rowsOf(imported(text, answers))[0], "activeEnergy 0 uint32 0.01 kWh holding");
  });

  it("is not seen in limits, tariffs, phases, units or packed bytes", () => {
    const rows = [
      "Limit high",
      "Limit low",
      "High tariff",
      "Low tariff",
      "Voltage L-L",
      "Total kVArH",
      "Low flow time",
      "Voltage L1/2",
      "Phase 1/2/3 sum",
      "Clock|High byte: hour, low byte: minute",
    ];
    assert.equal(rowsOf(imported(list(...rows), holding)).length, 1 + rows.length);
  });

  it("may be an energy in one register, which is marked", () => {
    assert.deepEqual(importTable(list("Energy"), holding).notes, [
      "Row 3: It fills one register, which ends at 65.535 kWh. Check that it is not half of a counter.",
    ]);
  });
});
