// The tab of tariffs, each with its versions and their bands.
import { upTo } from "../../../lib/base/numbers";
import { converter } from "../../../lib/base/units";
import { checkTariff } from "../../../lib/readings/bills/settings";
import { addMonths, checkDay } from "../../../lib/readings/bills/typed";
import type { Properties } from "../../admin/routes";
import { button, checkbox, type Content, element, fill, prose } from "../browser/dom";
import type { Choices } from "../browser/form";
import { type Card, card, field, hint, input, line, removeButton, select, type Tab } from "./controls";
import { problemOf } from "./checks";
import { type Draft, listIn, today } from "./draft";
import { clockOf, WEEKDAYS, weekPicture } from "./week-picture";

const UNITS = ["kWh", "MWh", "GJ", "m³", "L"];
const CLOCKS: Choices = upTo(97).map((quarter) => [clockOf(quarter), clockOf(quarter)]);
/** Prices pile up over the years, so older ones are folded away. */
const SHOWN_VERSIONS = 2;
const showsEarlier = new WeakSet<Properties>();

function bandLine(band: Properties, bands: Properties[], changed: () => void, again: () => void): HTMLElement {
  const days = new Set(Array.isArray(band.days) ? band.days.map(Number) : upTo(7, 1));
  const boxes = WEEKDAYS.map((day, index) => {
    const box = checkbox(days.has(index + 1), (checked) => {
      days[checked ? "add" : "delete"](index + 1);
      band.days = [...days].sort();
      changed();
    });
    return element("label", element("span", day.slice(0, 2)), Object.assign(box, { ariaLabel: day }));
  });
  const clock = (key: "from" | "to", blank: string): HTMLElement =>
    select(key, CLOCKS, String(band[key] ?? blank), (time) => {
      Object.assign(band, { from: band.from ?? "00:00", to: band.to ?? "24:00", [key]: time });
      changed();
    });
  const made = line(
    field("Band", input(band, "name", changed, { blank: "Such as Night" }), 1.5),
    element("div.metering-days", ...boxes),
    field("Begins", clock("from", "00:00")),
    field("Ends", clock("to", "24:00")),
    field("Its price", input(band, "price", changed, { type: "decimal" })),
    removeButton("this band", bands, band, again),
  );
  made.classList.add("metering-band");
  return made;
}

function versionPart(version: Properties, tariff: Properties, draft: Draft, again: () => void): HTMLElement {
  const unit = String(tariff.unit);
  const isEnergy = converter(unit, "kWh") !== undefined;
  const bands = Array.isArray(version.bands) ? listIn(version, "bands") : [];
  const picture = element("div", ...weekPicture(bands, version.price));
  const changed = (): void => {
    fill(picture, ...weekPicture(bands, version.price));
    draft.changed();
  };
  const price = (label: string, key: string, blank = "None"): HTMLElement =>
    field(label, input(version, key, changed, { type: "decimal", blank }));
  const addBand = (): void => {
    const night = bands.length === 0 ? { name: "Night", from: "22:00", to: "06:00" } : { from: "06:00", to: "22:00" };
    listIn(version, "bands").push({ days: upTo(7, 1), ...night });
    again();
  };
  const dynamic = checkbox(String(version.dynamic) === "true", (checked) => {
    version.dynamic = checked;
    again();
  });
  return element(
    "div.metering-version",
    line(
      field("Prices from", input(version, "from", changed, { type: "date" }), 1.25),
      price(`Price per ${unit}`, "price", "Such as 0.32"),
      price("Fixed, a month", "monthly"),
      (isEnergy || "peak" in version) && price("Peak, per kW", "peak"),
      (isEnergy || "feedIn" in version) && price(`Feed-in, per ${unit}`, "feedIn"),
      removeButton("these prices", listIn(tariff, "versions"), version, again),
    ),
    ...bands.map((band) => bandLine(band, bands, changed, again)),
    picture,
    line(
      button(bands.length === 0 ? "Add a night rate or other band" : "Add a band", "plus", addBand),
      element("label.metering-tick", dynamic, "Add dynamic prices"),
    ),
    dynamic.checked &&
      hint(
        ...prose(
          "A bill node [stores them](bills.md#dynamic-prices) under this tariff's name, so do not rename it later.",
        ),
      ),
  );
}

function tariffBody(tariff: Properties, draft: Draft, redraw: () => void, removed: () => void): Content[] {
  const again = (): void => {
    draft.changed();
    redraw();
  };
  const versions = listIn(tariff, "versions");
  const recorded = (draft.meters ?? []).flatMap(({ counters }) =>
    counters.filter(({ medium }) => medium).map(({ unit }) => unit),
  );
  const units: Choices = [...new Set([...UNITS, ...recorded])].filter(Boolean).map((unit) => [unit, unit]);
  const addVersion = (): void => {
    const last = versions.at(-1);
    const after =
      problemOf(() => checkDay("", last?.from)) || String(last?.from) < today() ? today() : String(last?.from);
    versions.push({ ...structuredClone(last), from: addMonths(after, 1) });
    again();
  };
  const setUnit = (unit: string): void => {
    tariff.unit = unit;
    again();
  };
  const parts = versions.map((version) => versionPart(version, tariff, draft, again));
  const earlier = element("details", element("summary", "Earlier prices"), ...parts.slice(0, -SHOWN_VERSIONS));
  earlier.open = showsEarlier.has(tariff);
  earlier.addEventListener("toggle", () => showsEarlier[earlier.open ? "add" : "delete"](tariff));
  return [
    line(
      field("Name", input(tariff, "name", draft.changed, { blank: "Such as Electricity" }), 3),
      field("Unit", select("unit", units, String(tariff.unit ?? ""), setUnit)),
      field("Tax in %", input(tariff, "tax", draft.changed, { type: "decimal", blank: "None" })),
      removeButton("this tariff", draft.tariffs, tariff, removed),
    ),
    parts.length > SHOWN_VERSIONS && earlier,
    ...parts.slice(-SHOWN_VERSIONS),
    line(button("Add a change of prices", "calendar-plus-o", addVersion)),
  ];
}

function describe(tariff: Properties, index: number): { title: string; note: string; problem?: string } {
  const title = String(tariff.name ?? "New tariff");
  const problem = problemOf(() => checkTariff(tariff, index));
  if (problem) return { title, note: "", problem };
  const { versions, unit, tax } = checkTariff(tariff, index);
  const { price, bands, dynamic } = versions.findLast(({ from }) => from <= today()) ?? versions[0]!;
  const parts = [
    `${price} per ${unit}`,
    ...bands.map((band) => `${band.name} ${band.price}`),
    dynamic && "dynamic",
    tax > 0 && `plus ${tax} % tax`,
  ];
  return { title, note: parts.filter(Boolean).join(", ") };
}

export function tariffsTab(draft: Draft): Tab {
  const root = element("div");
  let cards: Card[] = [];
  const removed = (): void => {
    draft.changed();
    show();
  };
  const add = (): void => {
    const from = draft.firstRecorded ? addMonths(draft.firstRecorded, 0) : addMonths(today(), -1);
    const tariff = { unit: "kWh", versions: [{ from }] };
    draft.tariffs.push(tariff);
    draft.changed();
    show(tariff);
    cards.at(-1)?.root.querySelector("input")?.focus();
  };
  function show(opened = draft.tariffs.length === 1 ? draft.tariffs[0] : undefined): void {
    cards = draft.tariffs.map((tariff, index) =>
      card(
        tariff === opened,
        () => describe(tariff, index),
        (again) => tariffBody(tariff, draft, again, removed),
      ),
    );
    fill(
      root,
      hint(
        "A tariff has the prices of one thing, such as electricity, heat or water. Type them without tax, with a point or a comma.",
      ),
      ...cards.map(({ root }) => root),
      line(button("Add a tariff", "plus", add)),
    );
  }
  return { root, show, update: () => cards.forEach(({ update }) => update()) };
}
