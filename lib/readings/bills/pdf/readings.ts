// The table of meters, with their serial numbers and their opening and closing readings.
import type { Calculation } from "../bill";
import { decimal } from "../money";
import type { Counter } from "../source";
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
      const meters = counter.readings(calculation.bill);
      const { consumption, quality } = counter.usage(calculation.bill);
      const decimals = decimalsIn([consumption, ...meters.flatMap(({ opening, closing }) => [opening, closing])]);
      const shown = (value: number | null): string =>
        value === null ? "–" : wording.number(value, decimals, decimals);
      const rows = meters.length > 0 ? meters : [{ ...calculation.bill, serial: null, opening: null, closing: null }];
      const names = paper.wrap(name, x.serial - left - 8, TEXT);
      rows.forEach((meter, index) => {
        const more = index === rows.length - 1 ? names.slice(1) : [];
        body.keep(ROW * (1 + more.length) + SMALL_ROW);
        body.y += ROW;
        paper.text(index === 0 || names.length === 1 ? (names[0] as string) : "", left, body.y, TEXT);
        paper.text(meter.serial ?? "–", x.serial, body.y, { ...TEXT, fit: 82 });
        paper.text(shown(meter.opening), x.opening, body.y, { ...TEXT, align: "right", fit: 60 });
        paper.text(shown(meter.closing), x.closing, body.y, { ...TEXT, align: "right", fit: 68 });
        // The last row has what the meters counted together.
        if (index === rows.length - 1) body.figure(shown(consumption), x.counted, counter.unit, quality);
        for (const line of more) paper.text(line, left, (body.y += ROW - 2), TEXT);
        if (rows.length > 1) paper.text(wording.days(meter), x.serial, (body.y += SMALL_ROW), SMALL);
      });
    }
  });
}
