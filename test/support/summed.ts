import { checkSumSettings } from "../../lib/readings/sum/settings";
import { Sum } from "../../lib/readings/sum/sum";
import { FIELD } from "./consumption";

/** A sum that is wired to a recorder. Its meters are too, unless `alone` is set. */
export class RecordedSum {
  constructor(books, factors, { name = "House", alone = false, next = undefined } = {}) {
    Object.assign(this, { books, name, alone, next });
    this.deploy(factors);
  }

  deploy(factors = this.factors) {
    const terms = Object.entries((this.factors = factors)).map(([meter, factor]) => ({ meter, factor }));
    const saved = this.sum && JSON.parse(JSON.stringify(this.sum.state));
    this.sum = new Sum(checkSumSettings({ name: this.name, terms }), saved);
  }

  /** Returns the sum's counter, which is null while it has none. */
  give(msg) {
    if (!this.alone) this.books.record(msg);
    const output = this.sum.take(msg, msg.timestamp);
    if (output) this.books.record(output);
    if (output) this.next?.give(output);
    return output?.payload[FIELD];
  }
}
