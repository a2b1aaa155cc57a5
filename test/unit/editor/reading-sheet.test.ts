import assert from "node:assert/strict";
import { readSheet } from "../../../nodes/editor/records/sheet";
import { textOf } from "../../../nodes/editor/records/sheet/cells";

const shown = ({ readings }) =>
  readings.map(({ meter, column, time, value, unit }) =>
    [meter, column, time, value, unit].filter(Boolean).join(" | "),
  );
const read = (text, choices?) => shown(readSheet(text, choices));

describe("a pasted table of readings", () => {
  it("may have a line for each reading, among other columns", () => {
    const text = [
      "Ablesung 2025",
      "Zähler;Nummer;Datum;Uhrzeit;Zählerstand;Einheit;Verbrauch;Bemerkung",
      "Küche;4711;31.01.2025;8:05;10.400,1;KWH;301,7;ok",
      "Bad;4712;1.2.25;;512,25;m3;;",
    ].join("\r\n");
    assert.deepEqual(read(text), ["Küche | 2025-01-31T08:05:00 | 10400.1 | kWh", "Bad | 2025-02-01 | 512.25 | m³"]);
  });

  it("may have a column for each meter, with units in the titles or under them", () => {
    const expected = ["Flat L | 2025-01-15 | 10400.1 | kWh", "2 | 2025-01-15 | 7 | m³", "2 | 2025-02-15 | 8 | m³"];
    const body = "2025-01-15\t10,400.1\t7\n2025-02-15\t\t8";
    assert.deepEqual(read(`Date\tFlat L (kWh)\t2 [m³]\n${body}`), expected);
    assert.deepEqual(read(`Date\tFlat L\t2\n\tkWh\tm³\n${body}`), expected);
  });

  it("may have a column for each date", () => {
    assert.deepEqual(read('Flat,31 Dec 2024,"June 30, 2025"\n1,100,150.5\n2,7,'), [
      "1 | 2024-12-31 | 100",
      "1 | 2025-06-30 | 150.5",
      "2 | 2024-12-31 | 7",
    ]);
  });

  it("may have several counters of a meter on a line, or name no meter", () => {
    assert.deepEqual(read("Flat\tDate\tPower\tWater\nA\t3. März 2025\t5\t6"), [
      "A | Power | 2025-03-03 | 5",
      "A | Water | 2025-03-03 | 6",
    ]);
    assert.deepEqual(read("12/31/2025 11:30 PM\t1 204,5 kWh"), ["2025-12-31T23:30:00 | 1204.5 | kWh"]);
  });

  it("asks which of day and month comes first, unless a date shows it", () => {
    const text = "01/02/2025\t5\n03/04/2025\t6";
    assert.deepEqual([readSheet(text).dateOrder, read(text)], [{ example: "01/02/2025", answer: undefined }, []]);
    assert.equal(read(text, { dateOrder: "mdy" })[0], "2025-01-02 | 5");
    assert.equal(read(`${text}\n13/04/2025\t7`)[0], "2025-02-01 | 5");
  });

  it("asks whether 1.234 is over a thousand, unless another number shows it", () => {
    const text = "2025-01-01\t1.234\n2025-02-01\t2.345";
    assert.deepEqual([readSheet(text).decimalMark, read(text)], [{ example: "1.234", answer: undefined }, []]);
    assert.equal(read(text, { decimalMark: "," })[0], "2025-01-01 | 1234");
    assert.equal(read(`${text}\n2025-03-01\t2.5`)[0], "2025-01-01 | 1.234");
    assert.equal(read(`${text}\n2025-03-01\t3.456,7`)[0], "2025-01-01 | 1234");
  });

  it("names each line that it cannot read, the first one too", () => {
    const text = "Date;Gas\n2025-01-01;n/a\n2025-02-30;5\n2025-03-01;1.04E+04\n2025-04-01;7\nTotal;12";
    const sheet = readSheet(text);
    assert.deepEqual(shown(sheet), ["Gas | 2025-04-01 | 7"]);
    assert.deepEqual(
      sheet.unread.map(({ line, reason }) => `${line}: ${reason}`),
      [
        '2: "n/a" is not a number.',
        '3: "2025-02-30" is not a date.',
        '4: "1.04E+04" may have lost digits. Format the cell as a number.',
        '6: "Total" is not a date.',
      ],
    );
  });

  it("lets the user say what a column holds", () => {
    const text = "From\tTo\tGas\n2025-01-01\t2025-02-01\t5";
    assert.match(readSheet(text).problem, /one column that holds the readings' dates/);
    assert.deepEqual(read(text, { roles: { 0: "ignored" } }), ["Gas | 2025-02-01 | 5"]);
  });

  it("is refused when it has no readings, or too many", () => {
    assert.throws(() => readSheet("Meter,Reading\nFlat 1,100"), /Each needs a date/);
    assert.throws(() => readSheet("2025-01-01\t1\t2\n".repeat(10_001)), /over 20000 readings/);
  });

  it("may be a file in UTF-16 or a code page, but not a workbook", () => {
    assert.deepEqual(textOf(Buffer.from("\ufeffKüche", "utf16le")), { text: "Küche", guessed: false });
    assert.deepEqual(textOf(Buffer.from("Küche", "latin1")), { text: "Küche", guessed: true });
    assert.throws(() => textOf(Buffer.from("PK\x03\x04")), /workbook/);
  });
});
