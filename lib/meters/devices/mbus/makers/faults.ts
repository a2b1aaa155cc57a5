// Fault bits that are not in the standard's plain record. No meter may look healthy for that, so generic reads them too.
import { faultBits, type Maker } from "./table";

const HEAT_OR_COOLING = [0x04, 0x0a, 0x0b, 0x0c, 0x0d];
const WATER = [0x06, 0x07, 0x15, 0x16];

const kamstrup = (media: readonly number[], code: string): Maker => ({
  claims: ({ manufacturer, medium = 0 }) => manufacturer === "KAM" && media.includes(medium),
  rows: [faultBits(code)],
});

export const faultTables: readonly Maker[] = [
  { claims: () => true, rows: [{ name: "errorFlags", quantity: "errorFlags", qualifier: "standardContent" }] },
  kamstrup(HEAT_OR_COOLING, "22"),
  kamstrup(WATER, "20"),
];
