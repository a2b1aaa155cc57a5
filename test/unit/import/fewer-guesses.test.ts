import assert from "node:assert/strict";
import { gives, high, holding, imported, pasted, rowsOf } from "../../support/imports";

const list = (title, ...rows) => pasted(`Address|Name|Type|Unit|${title}`, "0|Frequency|float32|Hz|", ...rows);
const usual = { ...holding, ...high };
const frequency = "frequency 0 float32 Hz holding";

describe("a whole number for which a list gives no scale", () => {
  // prettier-ignore
  for (const remark of ["en dixièmes", "valore in centesimi", "delen door tien", "两位小数", "in deciwatts", "the point is shifted left"])
    it(`is asked about if its remark says "${remark}", and marked if its description does`, () => {
      const row = `2|Power|int32|W|${remark}`;
      gives(list("Remark", row), { ...usual, doubts: "skip" }, [frequency], { 3: /may change its value/ });
      assert.match(imported(list("Description", row), usual).notes.join(), /^Row 3: It has no scale/);
    });

  it("is neither asked about nor marked for words that only name it", () => {
    for (const title of ["Remark", "Description"])
      assert.deepEqual(imported(list(title, "2|Power|int32|W|Total active power of all phases"), usual).notes, []);
  });

  it("is asked about where the list has a register for the decimal point", () => {
    for (const name of ["Decimal point of power", "DPQ"]) {
      const result = imported(list("Remark", "2|Power|int16|W|", `3|${name}|uint16||`), { ...usual, unscaled: "skip" });
      assert.deepEqual(rowsOf(result), [frequency, `${name} 3 uint16 holding`]);
    }
  });

  it("is marked if it is a power without a sign, and the list has a register for that", () => {
    const { notes } = imported(list("Remark", "2|Active power|uint32|W|", "4|Sign of active power|uint16||"), usual);
    assert.match(notes.join(), /^Row 3: .*"Sign of active power"/);
  });
});

describe("a column whose title says one thing and whose numbers may say another", () => {
  const volts = (title, cell, answers) =>
    rowsOf(imported(list(title, `2|Voltage|uint16|V|${cell}`), { ...usual, ...answers })).at(-1);

  for (const [title, cell, answers] of [
    ["Resolution", "10", { scale: "divide" }],
    ["Divisor", "0.1", { scale: "multiply" }],
    ["Exponent", "1", { factorKind: "decimals" }],
    ["Standard precision", "0.1", { "column:Standard precision": "factor", scale: "multiply" }],
    ["Display level", "x10", { "column:Display level": "factor", scale: "divide" }],
  ])
    it(`is asked about: ${cell} under ${title}`, () =>
      assert.equal(volts(title, cell, answers), "voltage 2 uint16 0.1 V holding"));

  it("has a question for each way in which it writes a factor", () =>
    gives(
      list("Factor", "2|Voltage|uint16|V*10|", "3|Current|uint16|A|0.01"),
      { ...usual, scale: "divide", "scale:bare": "multiply" },
      [frequency, "voltage 2 uint16 0.1 V holding", "current 3 uint16 0.01 A holding"],
    ));

  it("may name each row's table under the title Group", () =>
    gives(
      pasted("Group|Address|Name|Type", "Input|0|State|uint16", "Holding|0|Baud rate|uint16"),
      { "column:Group": "table", ...holding },
      ["State 0 uint16 input", "Baud rate 0 uint16 holding"],
    ));
});

describe("two rows that may be parts of one number", () => {
  for (const rows of [
    ["2|Potenza parte alta|uint16|W|", "3|Potenza parte bassa|uint16|W|"],
    ["2|Energie poids fort|uint16|Wh|", "3|Energie poids faible|uint16|Wh|"],
    ["2|功率高位|uint16|W|", "3|功率低位|uint16|W|"],
    ["2|Energy import|uint32|MWh|", "4|Energy import|uint32|Wh|"],
    ["2|Energy MWh|uint16|MWh|", "3|Energy kWh|uint16|kWh|"],
  ])
    it(`are asked about: ${rows.join(" and ")}`, () =>
      gives(list("Remark", ...rows), { ...usual, parts: "skip" }, [frequency], { 3: /part of/, 4: /part of/ }));

  it("are not, if the words in which they differ are understood", () =>
    assert.equal(rowsOf(imported(list("Remark", "2|Power L1|int16|W|", "3|Power L2|int16|W|"), usual)).length, 3));
});

describe("a remark that narrows a value", () => {
  it("keeps it from getting the name of the plain quantity", () =>
    gives(list("Remark", "2|Energy import|float32|kWh|reset at midnight"), usual, [
      frequency,
      "Energy import 2 float32 kWh holding",
    ]));
});
