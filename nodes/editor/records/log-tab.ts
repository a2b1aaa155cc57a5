// Every correction, with its time and its user.
import type { Correction } from "../../../lib/readings/consumption/correction-types";
import { element, fill, table } from "../browser/dom";
import { type RecordsContext, type Tab, titleOf } from "./context";
import { counterLabel, figure } from "./words";

interface Details {
  field?: string;
  unit?: string;
  term?: string;
  as?: string;
  from?: string;
  to?: string;
  joined?: boolean;
  before: number;
  after: number;
  booked: number;
  value: number;
  time?: number;
  closing?: number;
  opening?: number;
  replaced?: number;
}

function inWords({ action, start, end, details }: Correction, clock: (time: number) => string): string {
  const {
    field = "",
    unit,
    term,
    as,
    from,
    to,
    joined,
    before,
    after,
    booked,
    value,
    time = end,
    closing,
    opening,
    replaced,
  } = details as unknown as Details;
  const counter = counterLabel(field) + (term ? ` of its meter ${term}` : "");
  switch (action) {
    case "settle": {
      const readings =
        closing === undefined || opening === undefined ? "" : `, at ${figure(closing)} and ${figure(opening)}`;
      const step = `the step from ${figure(before)} to ${figure(after, unit)} on ${clock(end)}`;
      return `${counter}: ${step} was settled as ${as === "use" ? "use" : `an exchange${readings}`}. That books ${figure(booked, unit)}.`;
    }
    case "enter":
      return `${counter}: ${figure(value, unit)} was entered for ${clock(time)}${replaced === undefined ? "" : `, in place of ${figure(replaced)}`}.`;
    case "delete":
      return `${counter}: ${figure(value, unit)} was deleted for ${clock(time)}.`;
    case "drop":
      return `${counter}: the readings from ${figure(before)} on ${clock(start)} to ${figure(after, unit)} on ${clock(end)} were dropped, because the host's clock went back to ${clock(time)}.`;
    case "rename":
      return joined ? `The history of ${from} was joined to ${to}.` : `${from} was renamed to ${to}.`;
    case "remove":
      return "The meter was removed.";
    case "restore":
      return "The meter was brought back.";
  }
}

export class LogTab implements Tab {
  readonly content = element("div");

  constructor(private readonly records: RecordsContext) {}

  async refresh(): Promise<void> {
    const { corrections, isCut } = await this.records.call("log");
    const { time } = this.records;
    const rows = corrections.map((one) => [
      element("span.metering-number", time(one.time)),
      one.user ?? "–",
      titleOf(one),
      inWords(one, time),
    ]);
    fill(
      this.content,
      rows.length > 0
        ? table(["Time", "User", "Meter", "Correction"], rows)
        : element(
            "p.metering-records-empty",
            element("b", "Nothing has been corrected."),
            "Every correction is kept here, with its time and its user.",
          ),
      isCut && element("p.metering-faint", `These are the newest ${rows.length}. The file keeps them all.`),
      corrections.some(({ user, action }) => !user && action !== "drop") &&
        element("p.metering-faint", "A user is known only where the editor has a login."),
    );
  }
}
