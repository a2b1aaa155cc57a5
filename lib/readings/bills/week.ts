// Which band holds when. The bill and the editor's picture of the week are both made from this.
import type { Band } from "./settings";

export const QUARTERS_A_DAY = 96;

function holds({ days, from, to }: Band, weekday: number, quarter: number): boolean {
  if (!days.includes(weekday)) return false;
  return from < to ? quarter >= from && quarter < to : quarter >= from || quarter < to;
}

/**
 * For each quarter hour from Monday 00:00 on: 0 where no band holds, and otherwise the number of the first that does,
 * counted from 1. Bands with one name and one price, such as a night rate that also holds all Sunday, count as the first.
 */
export function weekOf(bands: readonly Band[]): Uint8Array {
  const numbers = bands.map(
    (band) => 1 + bands.findIndex(({ name, price }) => name === band.name && price === band.price),
  );
  const week = new Uint8Array(7 * QUARTERS_A_DAY);
  for (let slot = 0; slot < week.length; slot++) {
    const [weekday, quarter] = [1 + Math.floor(slot / QUARTERS_A_DAY), slot % QUARTERS_A_DAY];
    week[slot] = numbers[bands.findIndex((band) => holds(band, weekday, quarter))] ?? 0;
  }
  return week;
}
