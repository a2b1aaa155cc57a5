import assert from "node:assert/strict";
import { assertSkipped, gives, high, holding, imported, pasted, rowsOf, wire } from "../../support/imports";

describe("what a manual leaves open", () => {
  const one = (titles, ...rows) =>
    pasted(`Address|Name|Type|${titles}`, ...rows.map((cells, at) => `${at}|${"abcdef"[at]}|int16|${cells}`));
  const scalesOf = (text, answers) =>
    rowsOf(imported(text, { ...holding, ...answers })).map((row) => row.split(" ").slice(3, -1).join(" "));

  it("asks which way any factor works, also under our own title or behind a #", () => {
    for (const title of ["Scalefactor", "scale", "#factor", "Faktor", "Multiplier", "Gain", "Default scale"]) {
      assert.deepEqual(scalesOf(one(title, "10", "0.1"), { scale: "divide" }), ["0.1", "10"], title);
      assert.deepEqual(scalesOf(one(title, "10", "0.1"), { scale: "multiply" }), ["10", "0.1"], title);
    }
    assert.deepEqual(scalesOf(one("Unit", "V*10", "x100 A"), { scale: "divide" }), ["0.1 V", "0.01 A"]);
  });

  it("asks nothing where the cells say it", () => {
    assert.deepEqual(scalesOf(one("Factor", "1/10", "/100", "1", "-"), {}), ["0.1", "0.01", "", ""]);
    assert.deepEqual(scalesOf(one("Unit", "1/10 V", "100mV", "10^-2 A", "V/10", "[0,1 °C]"), {}), [
      "0.1 V",
      "100 mV",
      "0.01 A",
      "0.1 V",
      "0.1 °C",
    ]);
    assert.deepEqual(scalesOf(one("Decimals", "1", "0", "3"), {}), ["0.1", "", "0.001"]);
  });

  it("asks about powers of ten, thousands, offsets, and a scale that is there twice", () => {
    assert.deepEqual(scalesOf(one("Scale", "-1", "0", "2"), { factorKind: "exponent" }), ["0.1", "", "100"]);
    assert.deepEqual(scalesOf(one("Divisor", "1.000"), { thousands: "thousands" }), ["0.001"]);
    assert.deepEqual(
      scalesOf(one("Res.|Offset", "0.1|400"), { "column:Offset": "offset", offset: "subtract-before" }),
      ["0.1 -40"],
    );
    assert.deepEqual(scalesOf(one("Res.|Unit", "0.1|0.1V"), { scaleTwice: "once" }), ["0.1 V"]);
  });

  it("asks about a column of numbers that it does not know, and then which way it works", () => {
    const text = one("K", "10", "100");
    assert.deepEqual(scalesOf(text, { "column:K": "factor", scale: "divide" }), ["0.1", "0.01"]);
    assert.deepEqual(scalesOf(text, { "column:K": "ignore", scale: "divide" }), ["", ""]);
  });

  it("asks about a scale in a remark or a title", () => {
    const text = one("Remark", "in 0.1 V", "Value weight: Volt*10", "0 to 100");
    assert.deepEqual(scalesOf(text, { remarks: "scale", scale: "divide" }), ["0.1 V", "0.1", ""]);
    assert.deepEqual(scalesOf(one("Unit (x0.1)", "V"), { remarks: "scale", scale: "multiply" }), ["0.1 V"]);
  });

  it("does not pass over words that may change a value and cannot be read", () => {
    const examples = ["2301 = 230.1 V", "10000<-->100%", "XXX.X", "0.0 - 6553.5", "0..655,35"];
    for (const remark of [...examples, "divide by ten", "value x CT", "Offset -40", "MSB is the sign"]) {
      const text = one("Unit|Remark", "V|mains", `V|${remark}`, "V|mains");
      assertSkipped(imported(text, { ...holding, doubts: "skip" }), { 3: /may change its value/ });
      assert.deepEqual(scalesOf(text, { doubts: "ignore" }), ["V", "V", "V"]);
    }
    const footnoted = `${one("Unit", "V", "0.1 A")}\n* Must be multiplied by 10`;
    assert.deepEqual(scalesOf(footnoted, { doubts: "skip" }), ["0.1 A"]);
  });

  it("asks whether offsets are the addresses themselves", () => {
    const text = pasted("Offset|Name|Type", ...[0, 2, 3, 4].map((offset) => `${offset}|v${offset}|int16`));
    assert.equal(rowsOf(imported(text, { ...holding, base: "none" }))[1], "v2 2 int16 holding");
    assert.throws(() => imported(text, { ...holding, base: "elsewhere" }), { code: "INVALID" });
  });

  it("asks whether a merged cell holds for the rows under it", () => {
    const text = pasted(
      "Address|Name|Type|Unit",
      "0|Voltage L1|u16|0.1V",
      "1|Voltage L2|u16|",
      "2|Voltage L3|u16|",
      "3|State|u16|",
    );
    assert.deepEqual(scalesOf(text, { mergedCells: "above" }), ["0.1 V", "0.1 V", "0.1 V", ""]);
  });

  it("does not take a float's resolution for its scale unasked", () => {
    const text = pasted("Address|Name|Type|Resolution", "0|a|float ABCD|0.1");
    assert.deepEqual(scalesOf(text, { floatScale: "ignore" }), [""]);
  });

  it("finds out or asks what a size and a text's length count", () => {
    const text = (next) => pasted("Address|Name|Type", "0|a|string[7]", `${next}|b|int16`);
    assert.equal(rowsOf(imported(text(7), holding))[0], "a 0 text14 holding");
    assert.equal(rowsOf(imported(text(4), holding))[0], "a 0 text7 holding");
    assert.equal(rowsOf(imported(text(20), { ...holding, textLength: "registers" }))[0], "a 0 text14 holding");
    const sized = pasted("Address|Name|Size|Type", "0|a|4|signed", "9|b|2|unsigned");
    gives(sized, { ...holding, size: "bytes", ...high }, ["a 0 int32 holding", "b 9 uint16 holding"]);
  });

  it("asks about a type word without a sign, and about one that is only said to be swapped", () => {
    const text = pasted("Address|Name|Type", "0|a|long", "2|b|Swapped float");
    gives(
      text,
      { ...holding, "type:long:32": "uint32", wordOrder: "low-first", "wordOrder:swapped float": "high-first" },
      ["a 0 uint32-swapped holding", "b 2 float32 holding"],
    );
  });

  it("offers every way of counting, and asks whether 0010 is hex", () => {
    const at = (title, address, answers) =>
      rowsOf(imported(pasted(`${title}|Name|Type`, `${address}|a|int16`), { ...holding, ...answers }))[0];
    assert.equal(at("Register", "45100", { addressStyle: "one-based" }), "a 0xB02B int16 holding");
    assert.equal(at("Register", "35100", { addressStyle: "modicon" }), "a 5099 int16 input");
    assert.equal(at("Register", "40.001", { addressStyle: "modicon" }), "a 0 int16 holding");
    assert.equal(at("Register", "40000", { addressStyle: "modicon-from-0" }), "a 0 int16 holding");
    assert.equal(at("Start reg (Hex)", "5000", wire), "a 20480 int16 holding");
    assert.equal(at("Register", "0010", { ...wire, addressBase: "hex" }), "a 16 int16 holding");
  });

  it("leaves out both of two rows that share a register, and a row that a comma has shifted", () => {
    const text = "Address,Name,Type,Res.\n0,a,float ABCD,1\n1,b,int16,1\n2,c,int16,0,1\n3,d,int16,1\n3,d,int16,1";
    gives(text, holding, ["d 3 int16 holding"], {
      2: /shares a register with row 3/,
      3: /row 2/,
      4: /decimal comma/,
      6: /repeats row 5/,
    });
  });
});
