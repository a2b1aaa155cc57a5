import assert from "node:assert/strict";
import fc from "fast-check";
import { importTable, Meter } from "../../../lib";
import { previewImport } from "../../../lib/meters/import";
import { anyBytes, assertOurs, damaged, seeded } from "../../support/fuzz";
import { imported, rowsOf } from "../../support/imports";

const listOf = (...rows) =>
  ["Address;Function;Type;Name;Unit;Description", ...rows.map((row, at) => `${2 * at};3;float ABCD;${row}`)].join("\n");
const namesOf = (...rows) => previewImport(listOf(...rows)).rows.map(({ cells }) => cells.name);
const refuses = (text, message, choices?) =>
  assert.throws(() => importTable(text, choices), { code: "INVALID", message });

describe("importTable", () => {
  it("asks all at once, and gives no table meanwhile", () => {
    const { map, questions, skipped } = importTable("Register,Name,Type,Factor\n40001,Voltage,uint16,10");
    assert.deepEqual([map, skipped], [undefined, []]);
    assert.deepEqual(
      questions.map(({ id, answers }) => [id, ...answers]),
      [
        ["addressStyle", "zero-based", "one-based", "modicon"],
        ["table", "holding", "input"],
        ["scale", "multiply", "divide"],
      ],
    );
    assert.match(questions[2].labels.divide, /Divide it by 10/);
  });

  it("refuses an answer that was not offered, and what is no list", () => {
    refuses("Address,Name,Type\n1,a,int16", /addressStyle must be one of zero-based, one-based/, {
      addressStyle: "modicon",
    });
    refuses(listOf("a"), /choices must be an object/, "divide");
    refuses(7, /must be text or a Buffer/);
    refuses(" \n", /empty/);
    refuses("Dear customer,\nthank you.", /no register|No column of addresses/);
    refuses(Buffer.from("PK\x03\x04...."), /workbook/);
    refuses("x".repeat(1_000_001), /larger than 1 MB/);
    refuses(listOf(...Array(5001).fill("a")), /over 5000 registers/);
  });

  it("reads UTF-16 with and without its mark, and Windows code pages", () => {
    const text = listOf("Kühler;°C");
    const files = [
      Buffer.from(`\ufeff${text}`, "utf16le"),
      Buffer.from(text, "utf16le").swap16(),
      Buffer.from(text, "latin1"),
    ];
    for (const file of files) assert.deepEqual(rowsOf(imported(file)), ["Kühler 0 float32 °C holding"]);
    assert.match(importTable(Buffer.from(listOf("\xd2\xee\xea"), "latin1"), { encoding: "windows-1251" }).map, /Ток/);
  });
});

describe("a list that has been through other hands", () => {
  it("may have a stray byte, letters of double width, or a forum's fences", () => {
    const stray = Buffer.concat([Buffer.from(listOf("Kühlwärmeübergröße;°C;")), Buffer.of(0xe9)]);
    assert.deepEqual(rowsOf(imported(stray)), ["Kühlwärmeübergröße 0 float32 °C holding"]);
    assert.deepEqual(rowsOf(imported(listOf("a;０.１Ｖ"))), ["a 0 float32 0.1 V holding"]);
    assert.deepEqual(rowsOf(imported("```yaml\n- name: a\n  address: 3\n  count: 1\n```")), ["a 3 int16 holding"]);
  });
});

describe("the names of imported values", () => {
  it("are ours where words and unit leave no doubt", () => {
    const rows = {
      "Voltage L1-N;V": "voltageL1",
      "Spannung L2-L3;V": "voltageL2L3",
      "Phase C current;mA": "currentL3",
      "Gesamtwirkleistung;kW": "activePower",
      "Active energy import T2 [Wh]": "activeEnergyImportT2",
      "Power factor;%": "powerFactor",
      "THD current L1;%": "currentThdL1",
    };
    assert.deepEqual(namesOf(...Object.keys(rows)), Object.values(rows));
  });

  it("are ours behind the device's name, if every row starts with that", () => {
    const rows = ["abb_ev3_active_import_energy;kWh", "abb_ev3_voltage_l1;V", "abb_ev3_max_current;A"];
    assert.deepEqual(namesOf(...rows), ["activeEnergyImport", "voltageL1", "abb_ev3_max_current"]);
    assert.deepEqual(namesOf(rows[0]), ["activeEnergyImport"]);
    assert.deepEqual(namesOf("abb_a43_l2_current;A", "abb_a43_l2_voltage;V"), ["currentL2", "voltageL2"]);
    for (const others of [
      ["inv_battery_voltage;V", "inv_battery_current;A"],
      ["avg_voltage;V", "avg_current;A"],
      ["load_voltage;V", "generator_current;A"],
    ]) {
      assert.deepEqual(
        namesOf(...others),
        others.map((row) => row.split(";")[0]),
      );
    }
  });

  it("stay the list's where there is one", () => {
    for (const row of [
      "Battery voltage limit;V",
      "Max current;A",
      "Import energy;kWh;Resets daily",
      "Reactive power;W",
      "Power;kWh",
      "Voltage;",
      "Energy;mwh",
      "Voltage;V;Of phase 2",
      "Import power;W",
    ]) {
      assert.deepEqual(namesOf(row), [row.split(";")[0]]);
    }
    assert.deepEqual(namesOf("Voltage;V", "Voltage;V"), ["Voltage", "Voltage 2"]);
    assert.deepEqual(namesOf("Total energy;kWh", "Import energy;kWh"), ["Total energy", "activeEnergyImport"]);
  });

  it("bring their unit with them, and are never left on a value in another", () => {
    const text = listOf("Heat;MWh", "activeEnergy;Wh", "Odd;V");
    const choices = { "name:2": "heatEnergy", "name:4": "current" };
    assert.deepEqual(rowsOf(importTable(text, choices)), [
      "heatEnergy 0 float32 1000 kWh holding",
      "activeEnergy 2 float32 0.001 kWh holding",
      "current (V) 4 float32 V holding",
    ]);
    assert.deepEqual(rowsOf(importTable(text, { names: "own", "use:2": "no", "use:4": "no" })), [
      "activeEnergy (Wh) 2 float32 Wh holding",
    ]);
  });

  it("cannot start a spreadsheet's formula or a heading", () => {
    assert.deepEqual(namesOf("=cmd()", "# of starts", "a, b", "__proto__"), ["cmd()", "of starts", "a b", "__proto__"]);
  });
});

describe("any text given to the importer", () => {
  /** Answers until there is a table, which the node must then take. */
  function survives(text, picks = [0]) {
    try {
      const choices = {};
      for (let round = 0; round < 50; round++) {
        const { map, questions } = importTable(text, choices);
        assert.equal(map === undefined, questions.length > 0);
        if (map) return assert.doesNotThrow(() => new Meter({ family: "modbus", map }), map);
        for (const [at, { id, answers }] of questions.entries())
          choices[id] = answers[picks[at % picks.length] % answers.length];
      }
      assert.fail("The questions do not end.");
    } catch (error) {
      assertOurs(error);
      assert.equal(error.code, "INVALID");
    }
  }

  const titles = [
    "Address",
    "Hex",
    "Name",
    "Type",
    "Size",
    "Unit",
    "Gain",
    "Res.",
    "Offset",
    "FC",
    "R/W",
    "Remark",
    "End",
    "invalid",
    "exponentRow",
    "K",
    "",
  ];
  // prettier-ignore
  const words = ["0", "1", "2", "4", "10", "-1", "0,1", "1.000", "1e99", "40001", "30003-30004", "0x1F", "65535", "u16", "int32", "float", "sunssf", "string[3]", "long", "FIX2", "bit3", "bool", "V", "0.1V", "kWh/MWh", "1/0", "Voltage", "a_SF", "a", "a H", "a L", "W", "input", "coil", '"', "#", "constructor", ""];
  const grids = fc
    .tuple(
      fc.array(fc.constantFrom(...titles), { maxLength: 4 }),
      fc.array(fc.array(fc.constantFrom(...words), { maxLength: 6 }), { maxLength: 8 }),
      fc.constantFrom("\t", ";", ",", " ", "|"),
    )
    .map(([more, rows, mark]) =>
      [["Address", "Name", ...more], ...rows.map((cells, at) => [2 * at, ...cells])]
        .map((cells) => cells.join(mark))
        .join("\n"),
    );
  const lists = [
    "modbus:\n- name: h\n  sensors:\n  - &a {name: a, address: 1, scale: 0.1, data_type: int32, swap: word}\n  - {<<: *a, address: 5, slave_count: 2}",
    "_address\tname\ttype\tlen\tfactor\tformula\trole\tcw\n0\ta\tint16be\t1\t1\tx*Math.pow(10,sf['1'])\n1\tb\tint16be\n2\tc\tstring\t4",
    "device,m,1\npoll,holding_register,0,9,BE_LE\nref,a,0,uint32,r,V,0.1\nref,b,2:3,bool,r\nref,c,4,string4,r",
    '[{"address":0,"name":"a","type":"u16","gain":10}]',
  ].map((list) => damaged(Buffer.from(list)));

  it("yields a table that the node takes, questions, or one of our errors", () => {
    const texts = fc.oneof({ arbitrary: grids, weight: 4 }, fc.string({ unit: "binary" }), anyBytes(), ...lists);
    fc.assert(
      fc.property(texts, fc.array(fc.nat(8), { minLength: 1 }), survives),
      seeded(Number(process.env.METERING_IMPORTS ?? 500)),
    );
  });

  // Work that grew with the square of these lengths would outlast the test's time limit.
  it("is dealt with in time that is bounded by its length", () => {
    // One pass is enough, since a preview goes through all of the work with an answer on trial for each question.
    const ends = (text) => {
      try {
        previewImport(text);
      } catch (error) {
        assertOurs(error);
        assert.equal(error.code, "INVALID");
      }
    };
    for (const piece of [" ", "0", "0,", '"', "(", "a ", "\r", "\n1", "- ", "\t", "1 V "]) {
      const long = piece.repeat(300_000 / piece.length);
      ends(`${long}1`);
      ends(`Address;Name;Type;Unit;Gain;Remark\n0;${long}x;int16;V;1;${long.slice(0, 1000)}`);
    }
    for (const piece of ["[", "{a: ", "- "]) ends(`modbus:\n  ${piece.repeat(5000)}`);
  });

  it("cannot be blown up by YAML's aliases", () => {
    const levels = (holds) =>
      Array.from({ length: 30 }, (_, at) => `l${at + 1}: &l${at + 1} ${holds(Array(9).fill(`*l${at}`).join(", "))}`);
    const bomb = (holds) =>
      ["l0: &l0 { name: a, address: 1 }", ...levels(holds), "modbus: [{ sensors: [*l30] }]"].join("\n");
    refuses(
      bomb((aliases) => `[${aliases}]`),
      /repeats too much/,
    );
    assert.deepEqual(rowsOf(imported(bomb((aliases) => `{ <<: [${aliases}] }`))), ["a 1 int16 holding"]);
    refuses("modbus: &self\n  sensors: [*self]", /no register/);
  });
});
