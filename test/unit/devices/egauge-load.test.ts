import assert from "node:assert/strict";
import { largeDocuments, underLoad } from "../../support/egauge-documents";

describe("the eGauge driver in a heap of 256 MB", function () {
  this.timeout(180_000);
  let report;
  before(async () => (report = await underLoad()));

  for (const [name, [, outcome]] of Object.entries(largeDocuments)) {
    it(`${outcome === "CORRUPT" ? "refuses" : "reads"} ${name}`, () =>
      assert.equal(report.documents[name].outcome, outcome));
  }

  it("settles 100,000 reads at once", () => assert.deepEqual(report.flood.outcome, { read: 1000, BUSY: 99_000 }));

  it("loads the XML parser only when it is needed", () => {
    assert.deepEqual([report.parsersAtStart, report.parsersAtEnd > 0], [0, true]);
  });
});
