// The readings of one counter that were entered by hand, each of which can be deleted.
import { button, element, fill, table } from "../browser/dom";
import { confirmIn, type RecordsContext, titleOf } from "./context";
import type { Target } from "./counter-picker";
import { figure } from "./words";

export class EnteredList {
  readonly content = element("section");
  private asked = 0;

  constructor(private readonly records: RecordsContext) {}

  /** Of a long list, those up to `until` are shown, which is a time as the form has it. */
  async show(target: Target | undefined, until: string): Promise<void> {
    const asked = ++this.asked;
    fill(this.content);
    if (!target) return;
    const { readings, count } = await this.records.call("entered", { ...target, until });
    if (asked !== this.asked || count === 0) return;
    const rows = readings.map(({ time, value }) => {
      const [when, shown, question] = [this.records.time(time), figure(value, target.unit), element("div")];
      const remove = async (): Promise<void> => {
        await this.records.call("delete", { ...target, time });
        await this.records.done(`The reading ${shown} of ${when} was deleted.`);
      };
      const words = element("p", `Delete this reading of ${titleOf(target)}? The log keeps what it was.`);
      const ask = button("Delete", "trash", () => confirmIn(question, [words], "Delete it", remove));
      return [when, shown, element("div", ask, question)];
    });
    fill(
      this.content,
      element("h4", "Entered by hand"),
      table(["Time", "Reading", ""], rows),
      count > rows.length &&
        element("p.metering-faint", `These are ${rows.length} of ${figure(count)}. Change the date to see others.`),
    );
  }
}
