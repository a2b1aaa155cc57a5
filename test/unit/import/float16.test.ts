import assert from "node:assert/strict";
import { codecOf } from "../../../lib/meters/model/user-table/codecs";
import { parseRow } from "../../../lib/meters/model/user-table/table";

describe("the type float16", () => {
  const codecWith = (cells = {}) =>
    codecOf(
      parseRow({ place: "row 2", cells: { name: "a", address: 0, type: "float16", ...cells } }, { maxRead: 125 }),
    );
  const codec = codecWith();
  const read = (hex, by = codec) => by.decode(Buffer.from(hex, "hex"));
  const written = (value) => {
    const bytes = Buffer.alloc(2);
    codec.encode(value, bytes);
    return bytes.toString("hex");
  };

  it("reads and writes IEEE 754's half precision", () => {
    const values = {
      "0000": 0,
      "3c00": 1,
      c000: -2,
      "3555": 0.333251953125,
      "7bff": 65504,
      "0400": 2 ** -14,
      "0200": 2 ** -15,
    };
    for (const [hex, value] of Object.entries(values)) assert.deepEqual([read(hex), written(value)], [value, hex]);
    assert.equal(read("8000"), 0);
  });

  it("has no value for infinity, NaN or the row's marker", () => {
    assert.deepEqual([read("7c00"), read("fe00"), read("bc00", codecWith({ invalid: "-1" }))], [null, null, null]);
  });

  it("refuses to write what it would have to round", () => {
    assert.throws(() => written(230.1), { code: "INVALID", message: /Write 230.125/ });
  });
});
