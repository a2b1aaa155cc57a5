// The events, newest first, of which many can be settled at once.
import type { EventStep } from "../../../lib/readings/consumption/view-operations";
import { button, checkbox, element, fill } from "../browser/dom";
import { confirmIn, type MeterName, type RecordsContext, select, type Tab, titleOf } from "./context";
import { eventCard, settle } from "./event-card";
import { counted, figure } from "./words";

const A_PAGE = 20;

/** Such as `120 kWh (at most 10 kWh at once)`, for each unit. A leap among many small steps shows here. */
function totalsOf(steps: readonly EventStep[]): string {
  const totals = new Map<string | null, { sum: number; largest: number }>();
  for (const { step, unit } of steps) {
    const { sum = 0, largest = 0 } = totals.get(unit) ?? {};
    totals.set(unit, { sum: sum + step, largest: Math.abs(step) > Math.abs(largest) ? step : largest });
  }
  return [...totals]
    .map(
      ([unit, { sum, largest }]) =>
        `${figure(Number(sum.toFixed(6)), unit)}, of which the largest step is ${figure(largest, unit)}`,
    )
    .join("; and ");
}

export class EventsTab implements Tab {
  private readonly filters = element("div.metering-records-line");
  private readonly bulk = element("div.metering-records-line.metering-records-bulk");
  private readonly question = element("div");
  private readonly list = element("div");
  readonly content = element("div", this.filters, this.bulk, this.question, this.list);
  private readonly chosen = new Set<number>();
  private readonly ticks = new Map<number, HTMLInputElement>();
  /** Of every event that the filters let through, also those that are not drawn. */
  private steps: EventStep[] = [];
  private meter?: MeterName;
  private withSettled = false;
  private skip = 0;
  private asked = 0;

  constructor(private readonly records: RecordsContext) {}

  only(meter: MeterName | undefined): void {
    this.meter = meter;
    this.skip = 0;
  }

  async refresh(): Promise<void> {
    const { records } = this;
    const at = records.meters.findIndex((each) => each.meter === this.meter?.meter && each.site === this.meter.site);
    this.meter = records.meters[at];
    const asked = ++this.asked;
    const filter = { site: this.meter?.site, meter: this.meter?.meter, open: !this.withSettled };
    const { steps, events, skip } = await records.call("events", { ...filter, skip: this.skip, most: A_PAGE });
    if (asked !== this.asked) return;
    [this.steps, this.skip] = [steps, skip];
    const listed = new Set(steps.map(({ id }) => id));
    for (const id of this.chosen) if (!listed.has(id)) this.chosen.delete(id);

    this.drawFilters(at);
    this.ticks.clear();
    const cards = events.map((event) => {
      const tick = checkbox(this.chosen.has(event.id), (ticked) => this.choose([event.id], ticked));
      this.ticks.set(event.id, Object.assign(tick, { ariaLabel: "Choose this event" }));
      return eventCard(records, event, tick);
    });
    const none = this.withSettled ? "There have been no events." : "No event is open.";
    const meaning = "An event is a step of a counter that was left out or doubted, as when a meter is exchanged.";
    fill(
      this.list,
      ...cards,
      steps.length === 0 ? element("p.metering-records-empty", element("b", none), meaning) : this.pager(),
    );
    this.choose([], true);
  }

  private again(change: () => void): void {
    change();
    this.refresh().catch(this.records.failed);
  }

  private drawFilters(at: number): void {
    const { meters } = this.records;
    const choices = meters.map((meter, index): [string, string] => [
      String(index),
      titleOf(meter) + (meter.openEvents > 0 ? ` (${meter.openEvents})` : ""),
    ]);
    const meter = select("Meter", [["-1", "All meters"], ...choices], String(at), (index) =>
      this.again(() => this.only(meters[Number(index)])),
    );
    const settled = checkbox(this.withSettled, (ticked) =>
      this.again(() => ([this.withSettled, this.skip] = [ticked, 0])),
    );
    fill(this.filters, meter, element("label", settled, "Show settled events too"));
  }

  private pager(): HTMLElement | false {
    const [{ skip }, total] = [this, this.steps.length];
    const turn = (label: string, icon: string, to: number): HTMLElement =>
      Object.assign(
        button(label, icon, () => this.again(() => (this.skip = to))),
        { disabled: to < 0 || to >= total },
      );
    const place = `${skip + 1} to ${Math.min(total, skip + A_PAGE)} of ${figure(total)}`;
    return (
      total > A_PAGE &&
      element(
        "div.metering-records-line",
        turn("Newer", "angle-left", skip - A_PAGE),
        place,
        turn("Older", "angle-right", skip + A_PAGE),
      )
    );
  }

  private choose(ids: number[], ticked: boolean): void {
    for (const id of ids) this.chosen[ticked ? "add" : "delete"](id);
    for (const [id, tick] of this.ticks) tick.checked = this.chosen.has(id);
    fill(this.question);
    const [{ size }, total] = [this.chosen, this.steps.length];
    const all = checkbox(size === total, (on) =>
      this.choose(
        this.steps.map(({ id }) => id),
        on,
      ),
    );
    all.indeterminate = size > 0 && size < total;
    this.bulk.hidden = total < 2;
    fill(
      this.bulk,
      element("label", all, `Choose all ${figure(total)}`),
      size > 0 && element("span.metering-faint", `${figure(size)} chosen`),
      size > 0 && button("They were used", "bolt", () => this.settleAsUse()),
      size > 0 && button("The meters were exchanged", "exchange", () => this.settleAsExchanges()),
    );
  }

  private settleAsUse(): void {
    const usable = this.steps.filter(({ id, canBeUse }) => canBeUse && this.chosen.has(id));
    const falls = this.chosen.size - usable.length;
    const reason = "A fall cannot be use on a counter that only rises";
    if (usable.length === 0) return fill(this.question, element("p.metering-problem", `${reason}.`));
    const words = [
      element("p", `Book ${counted(usable.length, "step")} as use? That is ${totalsOf(usable)}.`),
      falls > 0 && element("p.metering-faint", `${reason}, so that leaves out ${counted(falls, "event")}.`),
    ];
    const ids = usable.map(({ id }) => id);
    confirmIn(this.question, words, "Book them", () => this.settled(ids, "use"));
  }

  private settleAsExchanges(): void {
    const words = `Settle ${counted(this.chosen.size, "event")} as exchanges? Nothing of their steps is booked, and their periods are partial. To give a meter's last and first readings, settle its event by itself.`;
    confirmIn(this.question, [element("p", words)], "Settle them", () => this.settled([...this.chosen], "exchange"));
  }

  private async settled(ids: number[], as: string): Promise<void> {
    await settle(this.records, ids, { as });
    this.choose(ids, false);
  }
}
