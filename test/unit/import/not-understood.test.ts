// Columns and words that may bear on a value. All lists were written for this test.
import assert from "node:assert/strict";
import { importTable } from "../../../lib";
import { previewImport } from "../../../lib/meters/import";
import { assertSkipped, gives, high, holding, imported, pasted, wire } from "../../support/imports";

const asked = (text) => importTable(text).questions.map(({ id }) => id);

describe("a column that is not understood", () => {
  it("is asked about if it holds a maker's codes for types, and so is each code", () => {
    const text = pasted("Address|Name|Unit|Data type", "0|Outside|°C|2", "1|Starts||6", "2|Pressure|bar|7");
    const answers = {
      ...{ ...holding, "column:Data type": "code", "type:2": "int16", "type:6": "uint16", "type:7": "int16" },
      ...{ "decimals:2": "1", "decimals:6": "0", "decimals:7": "2" },
    };
    gives(text, answers, [
      "Outside 0 int16 0.1 °C holding",
      "Starts 1 uint16 holding",
      "Pressure 2 int16 0.01 bar holding",
    ]);
  });

  it("does not pass for function codes unless its title says so", () => {
    const list = (title) => pasted(`Address|Name|Format|${title}`, "0|a|u16|3", "1|b|u16|4");
    for (const title of ["Data type", "Type", "Register type", "Access", "Class"])
      assert.ok(asked(list(title)).includes(`column:${title}`), title);
    const rows = ["a 0 uint16 holding", "b 1 uint16 input"];
    gives(list("Function code"), {}, rows);
    gives(list("Register type"), { "column:Register type": "table", ...holding }, rows);
  });

  it("is asked about whatever short codes it holds, and its rows can be left out", () => {
    for (const [title, ...cells] of [
      ["Prefix", "k", "M"],
      ["Kind", "T5", "T6"],
      ["Conv", "F9", "F9"],
      ["DP", "1", "1"],
    ]) {
      const text = pasted(
        `Address|Name|Type|${title}`,
        "0|plain|u16|",
        ...cells.map((cell, at) => `${at + 1}|v${at}|u16|${cell}`),
      );
      gives(text, { ...holding, [`column:${title}`]: "skip" }, ["plain 0 uint16 holding"], {
        3: /not known/,
        4: /not known/,
      });
    }
  });

  it("may hold the decimals", () => {
    const text = pasted("Address|Name|Type|DP", "0|a|u16|1");
    gives(text, { ...holding, "column:DP": "decimals" }, ["a 0 uint16 0.1 holding"]);
  });

  it("is not asked about if it holds ticks or sentences", () => {
    const text = pasted("Address|Name|Type|Model B|Use", "0|a|u16|✓|Shown on the display", "1|b|u16|x|For the service");
    gives(text, holding, ["a 0 uint16 holding", "b 1 uint16 holding"]);
  });
});

describe("type words", () => {
  it("are asked about where one says a whole number and another floating point", () => {
    const list = (type) => pasted("Address|Name|Type|Value type|Resolution", `0|a|${type}|float|0.1`);
    for (const type of ["S32", "int32", "U32", "long"])
      gives(list(type), { ...holding, ...high, [`type:${type.toLowerCase()} float:32`]: "int32" }, [
        "a 0 int32 0.1 holding",
      ]);
    const unscaled = pasted("Address|Name|Type|Value type", "0|a|S16|float");
    gives(unscaled, { ...holding, "type:s16 float:16": "int16", "decimals:s16 float": "1" }, ["a 0 int16 0.1 holding"]);
  });

  it("take a signed float for a float", () => {
    gives(pasted("Address|Name|Type|Signed", "0|a|float|yes"), { ...holding, ...high }, ["a 0 float32 holding"]);
  });

  it("do not make a float of one register a float16", () => {
    const text = pasted("Address|Name|Type|Registers", "0|a|float|1", "1|b|float16|1");
    gives(text, holding, ["b 1 float16 holding"], { 2: /only one register/ });
  });

  it("may be a program's constants, under addresses that may count from a base", () => {
    const text = pasted(
      "Address Offset|Name|Kind|Value",
      "0|a|MODBUS_INPUT_REGISTER|U_WORD",
      "1|b|MODBUS_HOLDING_REGISTER|S_DWORD",
      "3|c|MODBUS_INPUT_REGISTER|U_DWORD_R",
      "5|d|MODBUS_HOLDING_REGISTER|S_WORD",
    );
    const answers = { base: "none", ...high, "wordOrder:u_dword_r": "low-first" };
    gives(text, answers, ["a 0 uint16 input", "b 1 int32 holding", "c 3 uint32-swapped input", "d 5 int16 holding"]);
    assert.throws(() => importTable(text, { ...answers, base: "elsewhere" }), { code: "INVALID" });
    assert.ok(asked(pasted("Relative address|Name|Type", "0|a|u16")).includes("base"));
  });
});

describe("words about a value", () => {
  const list = (...rows) =>
    pasted("Address|Name|Type|Unit|Scale|Remark", "0|plain|u16|V", ...rows.map((row, at) => `${at + 1}|${row}`));
  const plain = "plain 0 uint16 V holding";

  it("are asked about where they name another multiple of its unit", () => {
    for (const row of ["a|u16|Wh|1/1000|kWh", "a|u16|Wh|1/1000|Counts in kWh", "a|u16|Wh|1/1000|Result [kWh]"]) {
      const answered = (answer) => [list(row), { ...holding, "unit:Wh:kWh:0.001": answer }] as const;
      gives(...answered("words"), [plain, "a 1 uint16 0.001 kWh holding"]);
      gives(...answered("unit"), [plain, "a 1 uint16 0.001 Wh holding"]);
      gives(...answered("skip"), [plain], { 3: /two units/ });
    }
    assert.ok(asked(list("Power (kW)|u16|W")).includes("unit:W:kW:1"));
    assert.ok(asked(pasted("Address|Name|Type|Unit", "Voltages in mV", "0|a|u16|V")).includes("unit:V:mV:1"));
  });

  for (const remark of [
    "50.5 is sent as 1505",
    "30000 is zero",
    "+40",
    "actual value plus forty",
    "in steps of 5",
    "2 decimals",
    "divide by 1000",
    "in 0.01 V",
    "secondary value",
    "without the transformer ratio",
    "unit depends on the range",
    "0xFFFF if not measured",
    "two's complement",
    "range -3000 to 3000",
    "see note 4",
    "(2)",
  ]) {
    it(`leave its row out or marked if they are "${remark}", though it has a scale`, () => {
      const text = list(`a|u16|A|1/10|${remark}`);
      gives(text, { ...holding, doubts: "skip" }, [plain], { 3: /may change its value/ });
      assert.deepEqual(imported(text, { ...holding, doubts: "ignore" }).notes, [
        `Row 3: "${remark}" may change its value.`,
      ]);
    });
  }

  it("count in a description too, and in a name that does arithmetic", () => {
    const rows = [
      "a|Temperature + 40",
      "b|In 1/16 degrees",
      "c|With 45 added",
      "d|Q8 fixed point",
      "Power/5|",
      "Harmonic 3|",
    ];
    const text = pasted("Address|Type|Unit|Name|Description", ...rows.map((row, at) => `${at}|u16|V|${row}`));
    const reasons = Object.fromEntries([2, 3, 4, 5, 6].map((row) => [row, /may change its value/]));
    gives(text, { ...holding, doubts: "skip" }, ["Harmonic 3 5 uint16 V holding"], reasons);
  });

  it("need no question where they repeat the scale, or give a range, a phase or a list of codes", () => {
    const rows = ["divide by 10", "in 0.1 A", "0 to 6553.5", "Phase 2, L2-N", ">0: feeds in"].map(
      (remark, at) => `v${at}|u16|A|1/10|${remark}`,
    );
    const { skipped, notes } = imported(list(...rows, "Speed|u16|||0: 9600, 1: 19200", "CT ratio|u16"), holding);
    assert.deepEqual([skipped, notes], [[], []]);
  });

  it("may be a footnote, or only its mark", () => {
    const footnoted = `${list("Starts|u16")}\nAll values are those of the secondary side`;
    gives(footnoted, { ...holding, doubts: "skip" }, ["Starts 1 uint16 holding"], { 2: /secondary/, 4: /heading/ });
    for (const name of ["Power*", "Power¹", "Power (1)"])
      gives(list(`${name}|u16|W`), { ...holding, doubts: "skip" }, [plain], { 3: /may change its value/ });
  });
});

describe("a page with a table that has no addresses", () => {
  const registers = ["Address|Name|Type|Unit", "100|a|u16|V"];

  it("gives the other tables, whether it stands before or after them", () => {
    const settings = ["Name|Default|Unit|Description", "Speed|9600|Bd|Of the line", "Delay|20|ms|Before a reply"];
    gives(pasted(...settings, ...registers), wire, ["a 100 uint16 V holding"], {
      2: /no column of addresses/,
      3: /no column/,
    });
    gives(pasted(...registers, ...settings), wire, ["a 100 uint16 V holding"], {
      4: /no column of addresses/,
      5: /no column/,
    });
  });

  it("does not take its codes for addresses, nor its 0 for the way that the list counts", () => {
    const result = imported(pasted(...registers, "Code|Meaning", "0|No error", "1|Wrong function"), wire);
    assertSkipped(result, { 4: /no column of addresses/, 5: /no column/ });
  });
});

describe("the preview", () => {
  it("has what the list says about each row, and about each that is left out", () => {
    const text = pasted("Address|Name|Type|Unit", "0|Pac H|u16|W", "1|Pac L|u16|W", "2|Odd|T5|");
    const { rows, skipped } = previewImport(text);
    assert.deepEqual(rows[0].sources, [
      { row: 2, text: "0 | Pac H | u16 | W" },
      { row: 3, text: "1 | Pac L | u16 | W" },
    ]);
    assert.equal(skipped[0].text, "2 | Odd | T5");
    const sourceOf = (list) => previewImport(list).rows[0].sources;
    assert.deepEqual(sourceOf("- name: a\n  address: 3\n  scale: 2"), [
      { row: 1, text: "name: a, address: 3, scale: 2" },
    ]);
    assert.deepEqual(sourceOf("100 Mains voltage U16 V\n101 Current U16 A"), [
      { row: 1, text: "100 Mains voltage U16 V" },
    ]);
  });

  it("has the limits of what is plausible in each row's own unit", () => {
    const text = pasted(
      "Address|Name|Type|Unit",
      "0|Voltage L1|u16|V",
      "1|Cell|u16|mV",
      "2|Import energy|u32|Wh",
      "4|Serial|u32",
    );
    assert.deepEqual(
      previewImport(text).rows.map(({ plausible }) => plausible),
      [
        { least: 40, most: 1500, mayBeNegative: false },
        { least: 1e-6, most: 1_500_000, mayBeNegative: true },
        { least: 1e-12, most: 10_000_000, mayBeNegative: false },
        undefined,
      ],
    );
  });
});
