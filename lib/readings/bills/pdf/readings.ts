// The table of meters, with their serial numbers and their opening and closing readings.
import type { Calculation } from "../bill";
import { decimal, sumOf } from "../money";
import type { Counter, MeterReadings } from "../source";
import type { Wording } from "../words";
import { type Body, ROW, SMALL, SMALL_ROW, TEXT } from "./body";

/** Each counter once, also where two tariffs bill it, as for water and sewage. */
export function namedCounters({ charges }: Calculation, wording: Wording): { name: string; counter: Counter }[] {
  const all = new Map<number, { name: string; counter: Counter }>();
  for (const { item, tariff, counters, exported } of charges) {
    const billedTwoWays = charges.some(
      (other) => other.item.meter === item.meter && other.counters[0]?.id !== counters[0]?.id,
    );
    const name = billedTwoWays ? `${item.meter}, ${tariff.name}` : item.meter;
    for (const counter of counters) if (!all.has(counter.id)) all.set(counter.id, { name, counter });
    for (const counter of exported) all.set(counter.id, { name: `${item.meter}, ${wording.words.exported}`, counter });
  }
  return [...all.values()];
}

/** How many decimals these figures need, so that a row's line up. */
export const decimalsIn = (values: readonly (number | null)[]): number =>
  Math.min(
    6,
    Math.max(
      0,
      ...values.map(
        (value) =>
          decimal(value ?? 0)
            .toFixed()
            .split(".")[1]?.length ?? 0,
      ),
    ),
  );

/** After an exchange each meter shows what it counted. Where that is not the whole story, a row of its own has the total. */
function rowsOf(meters: MeterReadings[], total: number | null): { meter?: MeterReadings; counted?: number | null }[] {
  if (meters.length === 1) return [{ meter: meters[0], counted: total }];
  const rows = meters.map((meter) => ({
    meter,
    counted: decimal(meter.closing ?? 0)
      .minus(meter.opening ?? 0)
      .toNumber(),
  }));
  if (total !== null && sumOf(rows.map(({ counted }) => counted)).eq(total)) return rows;
  return [...meters.map((meter) => ({ meter })), { counted: total }];
}

export function drawReadings(body: Body, calculation: Calculation, wording: Wording): void {
  const { paper, left, right } = body;
  const { words } = wording;
  const counters = namedCounters(calculation, wording);
  if (counters.length === 0) return;
  const x = { serial: right - 325, opening: right - 180, closing: right - 105, counted: right - 32 };
  const columns = [
    { heading: words.serial, x: x.serial },
    ...(["opening", "closing", "counted"] as const).map((name) => ({
      heading: words[name],
      x: x[name],
      align: "right" as const,
    })),
  ];
  body.table(words.readings, columns, () => {
    for (const { name, counter } of counters) {
      const usage = counter.usage(calculation.bill);
      const rows = rowsOf(counter.readings(calculation.bill), usage.consumption);
      const decimals = decimalsIn(
        rows.flatMap(({ meter, counted }) => [counted ?? 0, meter?.opening ?? 0, meter?.closing ?? 0]),
      );
      const shown = (value: number | null): string =>
        value === null ? "–" : wording.number(value, decimals, decimals);
      const [firstLine = "", ...moreLines] = paper.wrap(name, x.serial - left - 8, TEXT);
      rows.forEach(({ meter, counted }, index) => {
        const more = index === 0 ? moreLines : [];
        body.keep(ROW * (1 + more.length) + SMALL_ROW);
        const y = (body.y += ROW);
        if (index === 0) paper.text(firstLine, left, y, TEXT);
        paper.text(meter ? (meter.serial ?? "–") : words.total, x.serial, y, { ...TEXT, fit: 82 });
        if (meter) paper.text(shown(meter.opening), x.opening, y, { ...TEXT, align: "right", fit: 60 });
        if (meter) paper.text(shown(meter.closing), x.closing, y, { ...TEXT, align: "right", fit: 68 });
        if (counted !== undefined) body.figure(shown(counted), x.counted, counter.unit, usage.quality);
        for (const line of more) paper.text(line, left, (body.y += ROW - 2), TEXT);
        if (!meter || rows.length === 1) return;
        paper.text(wording.days(meter), x.serial, y + SMALL_ROW, SMALL);
        body.y = Math.max(body.y, y + SMALL_ROW);
      });
    }
  });
}
