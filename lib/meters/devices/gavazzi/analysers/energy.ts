// A counter is four bytes, low first, and a top byte that counts 10^9 of them.
import { upTo } from "../../../../base/numbers";
import type { Field, Group } from "../../../model/definition";
import { field } from "../../../model/fields";
import type { Analyser } from "./analyser";
import { type Image, type Item, readImage, resultOf, wordAround, words } from "./memory";

export const counterNames = [
  "activeEnergyImport",
  "activeEnergyExport",
  "reactiveEnergyImport",
  "reactiveEnergyExport",
] as const;

export const TARIFFS = 12;
const TOP_BYTE_COUNTS = 1e9;
const TOTALS = words(0x00ec, 10);
const TARIFF_COUNTERS = 0x0100;
const seasons = ["Winter", "Summer", "Holiday"];

/** In kWh or kvarh. Export is stored negative. */
export function counterValue(name: string, bytes: Buffer, low: number, top: number): number | null {
  const hundredths = bytes.readInt32LE(low) + bytes.readInt8(top) * TOP_BYTE_COUNTS;
  return hundredths < 0 && !name.includes("Export") ? null : Math.abs(hundredths) / 100;
}

/** `tariff` counts from 0. */
export function tariffField(counter: string, tariff: number): Field {
  return field(`${counter}T${tariff + 1}`, { description: `${seasons[tariff >> 2]}, period ${(tariff % 4) + 1}.` });
}

export const totals: Item[] = counterNames.map((name, index) => ({
  ...field(name),
  needs: [TOTALS],
  value: (image) => counterValue(name, image, TOTALS.start + 4 * index, TOTALS.start + 16 + index),
}));

export function tariffsGroup({ map }: Analyser, topBytes: number): Group {
  const items = upTo(4 * TARIFFS).map((index) => {
    const named = tariffField(counterNames[index % 4] as string, index >> 2);
    const low = TARIFF_COUNTERS + 4 * index;
    return {
      ...named,
      low,
      needs: [words(low, 2), wordAround(topBytes + index)],
      value: (image: Image) => counterValue(named.name, image, low, topBytes + index),
    };
  });
  const areas = [words(TARIFF_COUNTERS, 8 * TARIFFS), words(topBytes, 2 * TARIFFS)];
  return {
    description: "The counters of the twelve tariffs: T1 to T4 are winter's, T5 to T8 summer's, T9 to T12 holidays'.",
    fields: items,
    async read(session, fields) {
      const wanted = fields as typeof items;
      const size = (image: Image, low: number): number => Math.abs(image.readInt32LE(low));
      const image = await readImage(session, map, wanted, areas);
      if (wanted.every(({ low }) => size(image, low) < 0.999 * TOP_BYTE_COUNTS)) return resultOf(wanted, image);
      // The top bytes come in a later request, so a counter about to carry may have done so in between.
      const again = await readImage(session, map, wanted, areas);
      const values = wanted.map((item) => {
        const carried = size(again, item.low) < size(image, item.low);
        return [item.name, item.value(carried ? again : image)];
      });
      return { values: Object.fromEntries(values) };
    },
  };
}

const utility = (name: string, label: string, address: number): Item & { address: number } => ({
  ...field(name, { label, unit: "m³", kind: "counter" }),
  address,
  needs: [words(address, 2)],
  value: (image) => image.readUInt32LE(address) / 10,
});

/** The PQT-90's, by the name of the reset that clears each. */
export const utilities = {
  gas: utility("gasVolume", "Gas volume", 0x09c8),
  gasDay: utility("gasVolumeDay", "Gas volume by day", 0x09cc),
  gasNight: utility("gasVolumeNight", "Gas volume by night", 0x09d0),
  water: utility("waterVolume", "Water volume", 0x09d4),
};
