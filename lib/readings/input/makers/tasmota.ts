import { isRecord } from "../../../base/parse";
import {
  byPhase,
  type Fields,
  fieldsOf,
  type FoundMeter,
  type Maker,
  MOST_PARTS,
  type Table,
  valuesIn,
} from "../found";

const SHARED: Table = { Voltage: "voltage", Frequency: "frequency" };
const VALUES: Table = {
  Power: "activePower",
  ApparentPower: "apparentPower",
  ReactivePower: "reactivePower",
  Factor: "powerFactor",
  Current: "current",
  ...SHARED,
  ImportActive: "activeEnergyImport",
  ExportActive: "activeEnergyExport",
};
/** The factory's TelePeriod. It may also send whenever the power changes. */
const INTERVAL = 300;
const ASSUMED =
  "Beside an export counter, Tasmota's Total may be import less export, or both added. It is taken as activeEnergy. Compare it with the display before you bill it.";

function metersIn(energy: Fields): FoundMeter[] {
  // Beside an export counter, Total may run backwards or add both directions.
  const table = { ...VALUES, Total: "ExportActive" in energy ? "activeEnergy" : "activeEnergyImport" };
  const entries = Object.entries(energy).filter(([key]) => Object.hasOwn(table, key));
  const lists = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const single = Object.fromEntries(entries.filter(([, value]) => !Array.isArray(value)));
  const at = (index: number): Fields => Object.fromEntries(lists.map(([key, list]) => [key, list[index]]));
  const count = Math.min(MOST_PARTS, Math.max(1, ...lists.map(([, list]) => list.length)));
  if (count === 1) return [{ values: valuesIn({ ...single, ...at(0) }, table) }];
  const whole = valuesIn(single, table);
  if (count === 3)
    return [{ values: { ...whole, ...byPhase((index, phase) => valuesIn(at(index), table, undefined, phase)) } }];
  const relays = Array.from({ length: count }, (_, index) => ({
    part: String(index + 1),
    values: { ...valuesIn(single, SHARED), ...valuesIn(at(index), table) },
  }));
  if (!("Total" in single)) return relays;
  // One counter for all the relays is a meter of its own.
  const power = relays.reduce((sum, { values }) => sum + (values.activePower ?? NaN), 0);
  return [{ values: { ...valuesIn({ power }, { power: "activePower" }), ...whole } }, ...relays];
}

export const tasmota: Maker = {
  id: "tasmota",
  label: "Tasmota",
  read(payload, topic) {
    const energy = payload.ENERGY ?? fieldsOf(payload.StatusSNS).ENERGY;
    if (!isRecord(energy)) return undefined;
    // The prefix may stand before the device's name or after it.
    const levels = /^(.+)\/(SENSOR|STATUS\d*)$/.exec(topic)?.[1]?.split("/");
    const id = levels?.filter((level) => level !== "tele" && level !== "stat").join("/") || undefined;
    const assumed = "ExportActive" in energy && !("ImportActive" in energy) ? ASSUMED : undefined;
    return { id, interval: "ENERGY" in payload ? INTERVAL : undefined, assumed, meters: metersIn(energy) };
  },
};
