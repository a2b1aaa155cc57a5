// Lists in the shapes that manuals have. All were written for this test.
import assert from "node:assert/strict";
import { importTable } from "../../../lib";
import { assertSkipped, gives, high, holding, imported, pasted, rowsOf, wire } from "../../support/imports";

describe("importing a manual's table", () => {
  it("reads German titles, type words and decimal commas", () => {
    const text = [
      "Zähler XY;;;;;",
      "Adresse;Bezeichnung;Datentyp;Länge;Auflösung;Einheit",
      "Eingangsregister (Funktionscode 04);;;;;",
      "0;Spannung L1;16 Bit ohne Vorzeichen;1;0,1;V",
      "1;Wirkleistung gesamt;32 Bit mit Vorzeichen;2;0,01;kW",
      "3;reserviert;;;;",
      "4;Wirkenergie Bezug;Gleitkommazahl;2;1;Wh",
    ].join("\r\n");
    const rows = [
      "voltageL1 0 uint16 0.1 V input",
      "activePower 1 int32-swapped 10 W input",
      "activeEnergyImport 4 float32-swapped 0.001 kWh input",
    ];
    gives(text, { wordOrder: "low-first" }, rows, { 1: /heading/, 3: /heading/, 6: /reserved/ });
  });

  it("asks whether a Gain divides, and takes a Quantity of numbers for the size", () => {
    const text = pasted(
      "No.|Signal Name|Read/Write|Type|Unit|Gain|Address|Quantity|Scope",
      "1|Model|RO|STR|N/A|1|30000|15|",
      "2|Phase A voltage|RO|U16|V|10|32069|1|",
      "3|Active power|RO|I32|kW|1000|32080|2|>0: feeds in",
      "4|Startup|WO|U16|N/A|1|40200|1|",
    );
    const rows = [
      "Model 30000 text30 holding",
      "voltageL1 0x7D45 uint16 0.1 V holding",
      "activePower 0x7D50 int32 W holding",
    ];
    gives(text, { ...wire, ...high, scale: "divide" }, rows, { 5: /only be written/ });
  });

  it("takes the scale from units such as 0.1V and 10W, and the size from a range", () => {
    const text = pasted(
      "No.|Name|Address|Data type|Data range|Unit|Note",
      "1|Daily power yields|5003|U16||0.1kWh|",
      "2|Import energy|5004 - 5005|U32||0.1 kWh|",
      "3|Internal temperature|5008|S16||0.1℃|",
      "4|Total active power|5009~5010|S32||10W|",
      "5|Power factor|5035|S16|-1000~1000|0.001|",
      "6|Current|5036|U16||A/100|",
      "7|Odd|5037-5040|U32||W|",
    );
    const rows = [
      "Daily power yields 5002 uint16 0.1 kWh input",
      "activeEnergyImport 5003 uint32-swapped 0.1 kWh input",
      "Internal temperature 5007 int16 0.1 °C input",
      "activePower 5008 int32-swapped 10 W input",
      "powerFactor 5034 int16 0.001 input",
      "current 5035 uint16 0.01 A input",
    ];
    gives(text, { addressStyle: "one-based", table: "input", wordOrder: "low-first" }, rows, {
      8: /fills 4 registers/,
    });
  });

  it("joins the high and the low word where they are two rows", () => {
    const text = pasted(
      "Reg NO.|Variable Name|Description|Value|Unit",
      "0|Status|Run state|0:waiting, 1:normal|",
      "1|Pac H|Output power (high)||0.1W",
      "2|Pac L|Output power (low)||0.1W",
      "3|Vac1|Grid voltage||0.1V",
    );
    const rows = ["Status 0 uint16 input", "Pac 1 uint32 0.1 W input", "voltage 3 uint16 0.1 V input"];
    gives(text, { table: "input", "type:16": "uint16", type: "uint16", halves: "join" }, rows);
  });

  it("reads a resolution in words, and hex addresses", () => {
    const text = pasted(
      "Register address|Description|Type|Resolution",
      "0x0000|Voltage value|U16|1LSB correspond to 0.1V",
      "0x0001|Current value low 16 bits|U16|1LSB correspond to 0.001A",
      "0x0002|Current value high 16 bits|U16|",
    );
    gives(text, { table: "input", halves: "join" }, [
      "voltage 0 uint16 0.1 V input",
      "current 1 uint32-swapped 0.001 A input",
    ]);
  });

  it("knows FIX2, and that such devices mark a missing value", () => {
    const text = pasted(
      "ADR (DEC)|Description|CNT (WORD)|Type|Format|Unit|Access",
      "30775|Active power|2|S32|FIX0|W|RO",
      "30783|Grid voltage phase L1|2|U32|FIX2|V|RO",
      "30953|Cabinet|2|S32|TEMP|°C|RO",
      "30201|Condition|2|U32|ENUM||RO",
      "30193|Clock|2|U32|DT||RO",
    );
    const rows = [
      "activePower 0x7837 int32 W holding 0x80000000",
      "voltageL1 0x783F uint32 0.01 V holding 0xFFFFFFFF",
      "Cabinet 0x78E9 int32 0.1 °C holding 0x80000000",
      "Condition 0x75F9 uint32 holding",
    ];
    gives(text, { ...wire, ...high }, rows, { 6: /type "U32 DT" is not known/ });
  });

  it("follows a column that names the row with the scale", () => {
    const text = pasted(
      "Start|End|Size|R/W|Function codes|Name|Description|Type|Units|Scale factor",
      "40072|40072|1|R|0x03|A|AC Current|uint16|A|A_SF",
      "40076|40076|1|R|0x03|A_SF||sunssf||",
      "40084|40084|1|R|0x03|W|AC Power|int16|W|W_SF",
      "40094|40095|2|R|0x03|WH|AC Energy|acc32|Wh|WH_SF",
      "40096|40096|1|R|0x03|WH_SF||sunssf||",
    );
    const rows = [
      "current 0x9C87 uint16 A_SF A holding 0xFFFF",
      "A_SF 0x9C8B int16 holding 0x8000",
      "activeEnergy 0x9C9D uint32 0.001 WH_SF kWh holding",
      "WH_SF 0x9C9F int16 holding 0x8000",
    ];
    gives(text, { addressStyle: "one-based" }, rows, { 4: /"W_SF" is not a number, nor a row/ });
  });

  it("does not pass over scale registers that no column names", () => {
    const text = pasted(
      "Address|Size|Name|Type|Units",
      "0|1|M_AC_Current_A|int16|Amps",
      "1|1|M_AC_Current_SF|int16|",
      "2|1|M_Exported|uint16|Watt-hours",
      "3|1|M_Energy_W_SF|int16|",
    );
    const rows = [
      "M_AC_Current_A 0 int16 M_AC_Current_SF A holding 0x8000",
      "M_AC_Current_SF 1 int16 holding 0x8000",
      "M_Energy_W_SF 3 int16 holding",
    ];
    gives(text, { ...holding, unscaled: "skip" }, rows, { 4: /which row holds its scale/ });
  });

  it("needs no answer about addresses where two columns bear each other out", () => {
    const twoLines = pasted(
      "Address|Parameter||Start address|",
      "|Description|Units|Hi byte|Lo byte",
      "30007|Current|Amps|00|06",
      "30013|Power|Watts|00|0C",
    );
    gives(twoLines, { type: "float32", ...high }, ["current 6 float32 A input", "activePower 12 float32 W input"]);
    const lines = [1, 2, 3, 4, 5].map((at) => `${100 + at}|${at === 5 ? 140 : 99 + at}|v${at}|int16`);
    const result = imported(pasted("Register|Address|Name|Type", ...lines), holding);
    assert.equal(rowsOf(result)[0], "v1 100 int16 holding");
    assertSkipped(result, { 6: /at odds/ });
  });

  it("reads several tables, each under its own titles and heading", () => {
    const text = pasted(
      "Input registers",
      "Address|Name|Type",
      "0|a|int16",
      "Holding registers",
      "Name|Type|Address",
      "b|uint16|0",
    );
    gives(text, {}, ["a 0 int16 input", "b 0 uint16 holding"], { 1: /heading/, 4: /heading/ });
  });

  it("reads a table without titles, Markdown, JSON, and columns lined up with spaces", () => {
    const rows = ["voltage 0 uint16 0.1 V holding", "current 1 int16 0.01 A holding"];
    gives("0,Voltage,uint16,0.1 V\n1,Current,int16,0.01 A", holding, rows);
    gives(
      "| Address | Name | Type | Unit |\n|---|:--|--|--|\n| `0` | **Voltage** | u16 | 0.1 V |\n| 1 | Current | s16 | 0.01 A |",
      holding,
      rows,
    );
    gives(
      "Address   Name      Type   Unit\n0         Voltage   u16    0.1 V\n1         Current   s16    0.01 A",
      holding,
      rows,
    );
    const objects = [
      { address: 0, name: "Voltage", type: "u16", divisor: 10, unit: "V" },
      { address: 1, name: "Current", type: "s16", divisor: 100, unit: "A" },
    ];
    gives(JSON.stringify(objects, null, 2), holding, rows);
  });

  it("reads a PDF's lines, and leaves out one whose numbers cannot be placed", () => {
    const text = [
      "No. Signal Name Read/Write Type Unit Gain Address Quantity",
      "11 Phase A voltage RO U16 V 10 32069 1",
      "12 Phase B voltage RO U16 V 10 32070 1 Only on three phases",
      "13 Phase A current RO I32 A 1000 32072 2",
      "14 Active power RO I32 W 1 32080 2",
      "15 Efficiency RO U16 % 32086 1",
    ].join("\n");
    const { questions } = importTable(text);
    const columns = questions.filter(({ id }) => /column/i.test(id)).map(({ id }) => id);
    assert.deepEqual(columns, ["column:column 2", "column:column 4", "addressColumn"]);
    const answers = {
      "column:column 2": "factor",
      "column:column 4": "size",
      addressColumn: "column 3",
      scale: "divide",
    };
    const result = importTable(text, { ...answers, ...wire, ...high });
    assert.deepEqual(rowsOf(result).slice(1, 3), [
      "voltageL2 0x7D46 uint16 0.1 V holding",
      "currentL1 0x7D48 int32 0.001 A holding",
    ]);
    assertSkipped(result, { 1: /heading/, 6: /unclear which is which/ });
  });

  it("reads addresses that a spreadsheet has formatted", () => {
    const text = pasted("Address|Name|Type", "0,00|a|int16", "1.234|b|int16", "2 345|c|int16");
    gives(text, holding, ["a 0 int16 holding", "b 1234 int16 holding", "c 2345 int16 holding"]);
  });

  it("reads its own table again as it was", () => {
    const { map } = imported(
      pasted("Address|Name|Type|Unit|Scale", "0|a|int32 CDAB|W|b", "2|b|sunssf||", "3|c|int32 sign bit|V|"),
      holding,
    );
    assert.equal(imported(map, high).map, map);
  });
});
