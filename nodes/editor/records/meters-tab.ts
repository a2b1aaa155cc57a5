// Every recorded meter, with the ways to rename, join and remove it.
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import { button, type Content, element, fill, matches, searchBox, table } from "../browser/dom";
import { FOLLOWERS, followRecords } from "../browser/follow-records";
import { namedBy } from "../browser/named-by";
import { backupButton } from "./backup-button";
import {
  confirmIn,
  labelled,
  type MeterName,
  type RecordsContext,
  select,
  type Tab,
  textInput,
  titleOf,
} from "./context";
import { counted, counterLabel, figure } from "./words";

const MOST_SHOWN = 200;
const HEADINGS = ["Meter", "Last reading", "Read on", "Since", "Events", ""];

export class MetersTab implements Tab {
  private readonly search = searchBox("Search the meters", () => this.refresh());
  private readonly list = element("div");
  readonly content = element("div", element("div.metering-records-line", this.search), this.list);

  constructor(
    private readonly records: RecordsContext,
    private readonly showEvents: (meter: MeterName) => void,
  ) {}

  refresh(): void {
    const { meters, removed, time } = this.records;
    const found = meters.filter((meter) => matches(this.search.value, titleOf(meter)));
    const grid = table(HEADINGS, []);
    grid.tBodies[0]?.append(...found.slice(0, MOST_SHOWN).flatMap((meter) => this.rowsOf(meter)));
    const gone = removed.map((meter): Content[] => [
      titleOf(meter),
      time(meter.removedAt),
      this.restoreButton(meter, "Bring back"),
    ]);
    const none = "Wire your meter nodes to a consumption node and deploy, or enter readings by hand.";
    this.search.hidden = meters.length < 10 && this.search.value === "";
    fill(
      this.list,
      meters.length > 0
        ? grid
        : element("p.metering-records-empty", element("b", "No meter has been recorded yet."), none),
      found.length > MOST_SHOWN && element("p.metering-faint", `Search to see the other ${found.length - MOST_SHOWN}.`),
      gone.length > 0 && element("section", element("h4", "Removed meters"), table(["Meter", "Removed on", ""], gone)),
    );
  }

  private rowsOf(meter: MeterSummary): HTMLElement[] {
    const { counters, openEvents } = meter;
    const question = Object.assign(element("td"), { colSpan: HEADINGS.length });
    const reading = ({ field, unit, value }: MeterSummary["counters"][number]): HTMLElement =>
      element(
        "div",
        value === undefined ? "–" : figure(value, unit),
        element("div.metering-faint", counterLabel(field)),
      );
    const billed = counters.filter(({ medium }) => medium);
    const others = counters.filter(({ medium }) => !medium);
    const more = counted(others.length, billed.length > 0 ? "more counter" : "counter");
    const times = counters.flatMap(({ first, last }) => (first && last ? [first, last] : []));
    const cells: Content[][] = [
      [element("b", titleOf(meter))],
      [
        ...billed.map(reading),
        others.length > 0 && element("details", element("summary.metering-faint", more), ...others.map(reading)),
      ],
      [times.length > 0 && element("span.metering-number", this.records.time(Math.max(...times)))],
      [times.length > 0 && element("span.metering-number", this.records.time(Math.min(...times)).slice(0, 10))],
      [openEvents > 0 && button(`${figure(openEvents)} open`, "exclamation-triangle", () => this.showEvents(meter))],
      [
        element(
          "div.metering-records-line",
          button("Rename", "pencil", () => this.rename(meter, question)),
          this.othersThan(meter).length > 0 && button("Join", "compress", () => this.join(meter, question)),
          button("Remove", "trash", () => this.remove(meter, question)),
        ),
      ],
    ];
    return [
      element("tr", ...cells.map((cell) => element("td", ...cell))),
      element("tr.metering-records-question", question),
    ];
  }

  private othersThan({ site, meter }: MeterSummary): string[] {
    return this.records.meters
      .filter((other) => other.site === site && other.meter !== meter)
      .map((other) => other.meter);
  }

  /** A node that goes on sending under the old name would start a new history. */
  private warningFor({ meter }: MeterSummary, cure: string, except?: string[]): Content {
    const nodes = namedBy(meter, except);
    return (
      nodes.length > 0 &&
      element("p.metering-warning", `The name is still used in the flows, by ${nodes.join(", ")}. ${cure}`)
    );
  }

  private rename(meter: MeterSummary, place: HTMLElement): void {
    const name = textInput("New name", meter.meter);
    const question = [
      labelled("New name", name),
      this.warningFor(meter, "Change it there too, or a new history starts under the old name.", FOLLOWERS),
    ];
    confirmIn(place, question, "Rename", async () => {
      const to = name.value.trim();
      if (this.othersThan(meter).includes(to))
        throw new Error(`There is a meter called ${to} already. To make the two one, use Join.`);
      await this.move(meter, to, `${meter.meter} is now called ${to}.`);
    });
    name.select();
  }

  private join(meter: MeterSummary, place: HTMLElement): void {
    const choices = this.othersThan(meter).map((name): [string, string] => [name, name]);
    const other = select("Join its history to", [["", "Choose a meter"], ...choices]);
    const words = "The two become one meter, under that name. Their times must not overlap.";
    const question = [
      labelled("Join its history to", other),
      element("p.metering-faint", words),
      element(
        "div.metering-records-line",
        element("span.metering-warning", "A join cannot be undone."),
        backupButton(this.records, "Download a backup first"),
      ),
      this.warningFor(meter, "Change it there too.", FOLLOWERS),
    ];
    confirmIn(place, question, "Join", async () => {
      if (!other.value) throw new Error("Choose the meter to join it to.");
      await this.move(meter, other.value, `The history of ${meter.meter} is now part of ${other.value}.`);
    });
  }

  private async move({ site, meter: from }: MeterSummary, to: string, outcome: string): Promise<void> {
    const { file, meters } = this.records;
    await this.records.call("rename", { site, from, to });
    const isShared = meters.some((other) => other.meter === from && other.site !== site);
    await this.records.done([outcome, ...followRecords(file, { site, from, to, isShared })].join(" "));
  }

  private remove(meter: MeterSummary, place: HTMLElement): void {
    const words = `Remove ${titleOf(meter)} and its whole history from all queries, pages and new bills? You can bring it back later.`;
    const question = [element("p", words), this.warningFor(meter, "If it is still read, it is recorded anew.")];
    confirmIn(place, question, "Remove", async () => {
      await this.records.call("remove", { site: meter.site, meter: meter.meter });
      await this.records.done(`${titleOf(meter)} was removed.`, this.restoreButton(meter, "Undo"));
    });
  }

  private restoreButton({ site, meter }: MeterName, label: string): HTMLElement {
    const { records } = this;
    const restore = (): Promise<void> =>
      records.call("restore", { site, meter }).then(() => records.done(`${meter} is back.`));
    return button(label, "undo", () => void restore().catch(records.failed));
  }
}
