// What the text of a register table means. Saved tables are a stored format: no expectation here may change.
import assert from "node:assert/strict";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { toNumber } from "../../../lib/meters/model/user-table/decimal";
import { tableOf } from "../../../lib/meters/model/user-table/table";
import { anyBytes, assertTotal, damaged } from "../../support/fuzz";

const meterOf = (map, options = {}) => new Meter({ family: "modbus", map, ...options });
const rowsOf = (map, options) => tableOf(meterOf(map, options).settings.options);
const summary = (map, options) =>
  rowsOf(map, options).map(({ name, table, address, type, scale, unit, writable }) =>
    [name, table, address, type.is, type.words, type.swapped, toNumber(scale), unit, writable].join(" "),
  );
const placeOf = (address, options, rest = "uint16,") => {
  const [row] = rowsOf(`name,address,type,table\nx,${address},${rest}`, options);
  return `${row.table} ${row.address}`;
};
const refuses = (map, message, options) => assert.throws(() => meterOf(map, options), { code: "INVALID", message });

const plain = `name,address,type,scale,unit,table,access
voltage,32,uint16,0.1,V,input,
activeEnergyImport,34,uint32-swapped,0.001,kWh,,r
limit,40,float32,,°C,holding,rw
`;
const semicolons = plain.replaceAll(",", ";");
const objects = [
  { name: "voltage", address: 32, type: "uint16", scale: 0.1, unit: "V", table: "input" },
  { Name: "activeEnergyImport", ADDRESS: "0x22", type: "uint32-swapped", scale: "0,001", unit: "kWh", table: null },
  { name: "limit", address: 40, type: "float32", unit: "°C", access: "rw", description: { any: "thing" } },
];

describe("a register table", () => {
  const habits = {
    "as it is": plain,
    semicolons,
    tabs: plain.replaceAll(",", "\t"),
    "a byte-order mark": `\ufeff${plain}`,
    "UTF-16": Buffer.from(`\ufeff${plain}`, "utf16le"),
    "Windows line ends": plain.replaceAll("\n", "\r\n"),
    "old Mac line ends": plain.replaceAll("\n", "\r"),
    capitals: plain.replace(/^.*|uint\S+?,|float32|input|holding|rw/g, (word) => word.toUpperCase()),
    "stray spaces": plain.replaceAll(",", " \u00a0,  ").replaceAll("\n", " \n "),
    "stray spaces between tabs": plain.replaceAll(",", " \t "),
    "decimal commas": semicolons.replaceAll("0.", "0,"),
    "decimal commas between tabs": plain.replaceAll(",", "\t").replaceAll("0.", "0,"),
    "decimal commas in quotes": plain.replace(/0\.(\d+)/g, ' "0,$1"'),
    "every cell in quotes": plain.replace(/[^,\n]+/g, '"$&"'),
    "empty rows": `\n\n${plain.replaceAll("\n", "\n,,,,,,\n \n")}`,
    "a title": `Acme "3000", rev. 2; name and address of each register\n;;\n${semicolons}`,
    "a title that starts with a quote": `"Acme" 3000\n${plain}`,
    "a title in braces": `{draft} Acme\n${plain}`,
    "a title that starts like a type": `Acme,3000,Boolean and other values\n${plain}`,
    "no-break spaces around quotes": plain.replace(/[^,\n]+/g, '\u00a0"$&"\u00a0 '),
    "a remark that starts with a quote": `Notes (vendor)\t${plain.replaceAll(",", "\t").replace(/\n(?=.)/g, '\n"Net" value\t')}`,
    "numbered rows and an unused column": `No.,Checked,${plain.replace(/\n(?=.)/g, "\n7,,")}`,
    "a dash for no scale": plain.replace("float32,,", "float32,–,"),
    "hundreds of empty columns": plain.replaceAll("\n", `${",".repeat(300)}\n`),
    "a title in brackets": `[Acme] registers\n${plain}`,
    "Excel's sep line": `sep=;\r\n${semicolons}`,
    "0x addresses": plain.replace(",32,", ",0x20,").replace(",34,", ",0X0022,"),
    "h addresses": plain.replace(",32,", ",20h,").replace(",34,", ",0022H,"),
    "addresses as fractions": plain.replace(",32,", ",32.0,"),
    "scientific scales": plain.replace("0.001", "1.00E-03"),
    "empty columns around it": plain.replace(/^.+$/gm, ",$&,,"),
    "other column order": plain.replace(/^([^,]+),([^,]+),/gm, "$2,$1,"),
    "remarks and a repeated header": `Description,${plain.replace(/\n(?=.)/g, '\n"Flags\nbit0=alarm",')},# More\nDescription,${plain.split("\n")[0]}`,
    JSON: `\ufeff ${JSON.stringify(objects, null, 2)}`,
    "a parsed list": objects,
    "a parsed grid": plain.split("\n").map((line) => line.split(",")),
  };
  for (const [habit, map] of Object.entries(habits)) {
    it(`means the same with ${habit}`, () =>
      assert.deepEqual(summary(map), [
        "voltage input 32 uint 1 false 0.1 V false",
        "activeEnergyImport holding 34 uint 2 true 0.001 kWh false",
        "limit holding 40 float 2 false 1 °C true",
      ]));
  }

  it("takes a text's length however it is written", () => {
    for (const type of ["text7", "Text (7)", "text:7", "text-7", "STRING[7]", "str7", "char[7]", "ASCII 7"])
      assert.deepEqual(rowsOf(`name,address,type\na,0,${type}`)[0].type, { is: "text", characters: 7, words: 4 });
  });

  it("numbers rows as the spreadsheet does", () => {
    refuses('sep=;\nTitle\n\nname;address;type;note\na;0;int16;"two\nlines"\n;;;\nb;1;int17', /^map, row 6: .*"int17"/);
    refuses('[{"name":"a","address":0,"type":"int16"},{"name":"b","type":"int16"}]', /entry 2: it has no address/);
  });

  const header = "name,address,type,scale,unit,table,access,min,max,invalid\n";
  // prettier-ignore
  const faults = [
    [",0,int16", /row 2: it has no name/],
    ["Energy", /row 2: it has no address. If the row is a heading/],
    ["a,0,float", /row 2: the type "float" is not known/],
    ["a,0,int16-swapped", /row 2: the type "int16-swapped" is not known/],
    ["a,0,text", /row 2: the type "text" needs its length/],
    ["a,000C,int16", /row 2: the address "000C" is not a whole number/],
    ["a,0020,int16", /row 2: the address 0020 may be hex or decimal. Write 0x0020 or 20/],
    ["a,1.000,int16", /row 2: the address "1.000" has a separator/],
    ["a,-1,int16", /row 2: the address "-1"/],
    ["a,65536,int16", /row 2: the address must be from 0 to 65535/],
    ["a,65535,int32", /row 2: its registers run past/],
    ["a,40001,int16", /row 2: the address 40001 is ambiguous.*holding address 0.*addressStyle/],
    ["a,300011,int16,,,input", /row 2: the address 300011 is ambiguous.*input address 10/],
    ["a,10001,bool", /row 2: the address 10001 is ambiguous/],
    ["a,0,int16,0,1,V", /row 2: the table must be/],
    ["a,0,int16,0,1", /row 2: the scale is 0.*decimal comma/],
    ["a,0,int16,2,5", /row 2: the unit "5" is a number/],
    ['a,0,int16,"1,000"', /row 2: the scale 1,000 is ambiguous. Write 1000, or 1,0000/],
    ["a,0,int16,1.000", /row 2: the scale 1.000 is ambiguous/],
    ['a,0,int16,"1,000"\nb,1,int16,0.1', /row 2: the scale 1,000 is ambiguous/],
    ["a,0,int16,1/10", /row 2: the scale "1\/10" is not a number/],
    ["a,0,bool,10", /row 2: .*takes no scale/],
    ["a,0,int16,,,coil", /row 2: the table coil holds bits/],
    ["a,0,int16,,,input,rw", /row 2: the table input cannot be written/],
    ["a,0,int16,,,,yes", /row 2: the access must be/],
    ["a,0,bit3,,,,w", /row 2: one bit cannot be written/],
    ["a,0,int16,,,,rw,5,4", /row 2: min is above max/],
    ["a,0,int16,,,,,,,65536", /row 2: the invalid value "65536" does not fit/],
    ["a,0,int16,,\ufffdC", /row 2: .*UTF-8/],
    ["a,0,int16,,,,,,,,7", /row 2: "7" is in column 11, which has no title/],
    ["a,0,int16\na,1,int16", /row 3: the name "a" is already used in row 2/],
    ["a,0,float32\nb,1,float32", /row 3: it overlaps row 2 \("a"\) at address 1/],
    ['a,0,int16\n"b,1,int16', /row 3: a quote is not closed/],
    ["", /no registers/],
  ];
  for (const [rows, message] of faults) it(`refuses ${JSON.stringify(rows)}`, () => refuses(header + rows, message));

  it("refuses a header or a form that leaves a doubt", () => {
    refuses("voltage,0,float32", /no header/);
    refuses("Title\nname,register,type\na,0,int16", /row 2: the header lacks the column address/);
    refuses("name,address,type,divisor\na,0,int16,10", /row 2: the column "divisor" is not known/);
    refuses("name,address,type,length\na,0,text,8", /row 2: the column "length" .* as in text16/);
    refuses('name,address,type,note\na,0,int16,"x\nb,1,bool,"y" z\nc,2,int16', /row 2: a quote is not closed/);
    refuses("name,address,type,Unit,unit\na,0,int16", /row 1: the column unit is there twice/);
    refuses("a,0,int16\nname,address,type\nb,1,int16", /row 1: this register is above the header/);
    refuses("name,address,type\na,0,int16\naddress,name,type", /row 3: this header differs/);
    refuses('name,address,type,note\na,0,int16,"x\nb,1,int16,5"\nc,2,int16', /row 2: a quote is not closed/);
    refuses('[{"name":"a","address":0,"type":"int16","address":1}]', /entry 1: "address" is there twice/);
    refuses('[{"name":"a"\n"address":0}]', /line 2: this is not valid JSON/);
    refuses('// My meter\n[{"name":"a","address":0,"type":"int16"}]', /not valid JSON/);
    refuses('{"voltage":{"address":0}}', /must be a list/);
    refuses([{ name: "a", address: 0, type: "int16", access: true }], /entry 1: a cell must be text or a number/);
    refuses("name,address,type\na,0,text20", /row 2: it takes 10 registers.*maxRead/, { maxRead: 8 });
  });

  it("names several faults at once, and each kind once", () =>
    refuses(
      "name,address,type\na,40001,int16\nb,40002,int16\nc,5,word",
      /row 2: the address 40001 .* Also row 4: the type "word".* 1 more row has a fault\.$/,
    ));

  it("reads addresses in the style that the node names", () => {
    assert.equal(placeOf(19000), "holding 19000");
    assert.equal(placeOf(40000), "holding 40000");
    assert.equal(placeOf("0x9C41"), "holding 40001");
    assert.equal(placeOf(40001, { addressStyle: "zero-based" }), "holding 40001");
    assert.equal(placeOf(40001, { addressStyle: "one-based" }), "holding 40000");
    assert.equal(placeOf("20h", { addressStyle: "one-based" }), "holding 31");
    const modicon = { addressStyle: "modicon" };
    assert.equal(placeOf(40001, modicon), "holding 0");
    assert.equal(placeOf(465536, modicon), "holding 65535");
    assert.equal(placeOf(30013, modicon), "input 12");
    assert.equal(placeOf(10002, modicon, "bool,"), "discrete 1");
    assert.equal(placeOf("00017", modicon, "bool,"), "coil 16");
    assert.equal(placeOf(17, modicon, "bool,coil"), "coil 16");
    assert.throws(() => placeOf(32, modicon), /row 2: the address "32" is not a Modicon number/);
    assert.throws(() => placeOf(30001, modicon, "uint16,holding"), /is in the table input, but the row says holding/);
    assert.throws(() => placeOf(0, { addressStyle: "one-based" }), /from 1 to 65536/);
  });

  it("takes 1.000 for one where the table's other fractions show the decimal mark", () => {
    const scales = (map) => rowsOf(map).map(({ scale }) => toNumber(scale));
    assert.deepEqual(scales("name;address;type;scale\na;0;int16;1,000\nb;1;int16;0,010"), [1, 0.01]);
    assert.deepEqual(scales("name;address;type;scale\na;0;int16;1.000\nb;1;int16;0.010"), [1, 0.01]);
    assert.deepEqual(scales([{ name: "a", address: 0, type: "int16", scale: 1.125 }]), [1.125]);
  });

  it("takes 5,000 rows and refuses more, however they come", () => {
    const list = (length) => Array.from({ length }, (_, at) => ({ name: `r${at}`, address: at, type: "int16" }));
    const csv = (length) =>
      `name,address,type\n${list(length)
        .map((row) => Object.values(row).join(",") + "\n\n")
        .join("")}`;
    assert.equal(rowsOf(csv(5000)).length, 5000);
    for (const map of [csv(5001), csv(30_000), list(5001), JSON.stringify(list(5001))]) refuses(map, /over 5000 rows/);
    refuses("x".repeat(2_000_001), /at most 2000000/);
  });

  it("gives a table or one of our errors for any input", () => {
    const texts = fc.oneof(anyBytes(), damaged(Buffer.from(plain)), damaged(Buffer.from(JSON.stringify(objects))));
    assertTotal(texts, meterOf, 1500);
    const cell = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.double(), fc.constantFrom("1e-40", "9e40", "0x8000", ""));
    const type = fc.constantFrom("int16", "uint64", "float32", "float64-swapped", "text3", "bool");
    const row = fc.record({ scale: cell, min: cell, max: cell, invalid: cell }, { requiredKeys: [] });
    assertTotal(fc.tuple(row, type), ([more, type]) =>
      meterOf([{ name: "a", address: 1, type, access: "rw", ...more }]),
    );
  });
});
