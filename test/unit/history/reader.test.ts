import assert from "node:assert/strict";
import { MOST_FIGURES, Reader } from "../../../lib/readings/history/reader";
import { at, HOUR } from "../../support/consumption";
import { useHistory } from "../../support/history";

describe("what one visitor's question reads", () => {
  const open = useHistory();

  it("ends at a fixed number of figures, with a sentence", async () => {
    const site = open();
    site.meter("Flat", "2026-03-01T00:00", "2026-03-01T02:00", 1);
    await site.books.ledger.read(async ({ series }) => {
      const start = at("2026-03-01");
      const reader = new Reader({ start, end: at("2026-04-01") }, site.books.now, () => undefined);
      const [counter, quarter] = [reader.quantityOf([...series.values()]), { start, end: start + HOUR / 4 }];
      for (let count = 1; count < MOST_FIGURES; count++) await counter.of(quarter);
      assert.equal((await counter.of(quarter)).value, 0.25);
      await assert.rejects(counter.of(quarter), { code: "INVALID", message: /too much to show at once/ });
    });
  });
});
