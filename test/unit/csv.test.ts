import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { csvLine, csvTable } from "../../lib/base/csv";

describe("CSV", () => {
  it("keeps any name in one cell", () => {
    const names = ["Oven, kitchen", "a;b", 'The "big" one', "two\nlines", " padded "];
    assert.deepEqual(parse(csvLine(names)), [names]);
    assert.deepEqual(parse(csvLine(names, "csv-semicolon"), { delimiter: ";" }), [names]);
  });

  it("makes text of what a spreadsheet would run, and leaves negative numbers alone", () => {
    assert.equal(csvLine(["=1+1", "+1", "-1", "@x", " =1", -1.5]), "'=1+1,'+1,'-1,'@x,' =1,-1.5\r\n");
  });

  it("writes decimal commas with semicolons, and nothing for what is missing", () => {
    const rows = [{ a: 1.5, b: "v1.2" }, { a: null }, { a: NaN, b: true }];
    assert.equal(csvTable(["a", "b"], rows, { format: "csv-semicolon" }), "a;b\r\n1,5;v1.2\r\n;\r\n;true\r\n");
    assert.equal(csvTable(["a", "constructor"], [{ a: 1.5 }], { header: false }), "1.5,\r\n");
  });
});
