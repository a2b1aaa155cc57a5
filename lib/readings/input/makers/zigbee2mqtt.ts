import { nameIn } from "../../../base/identity";
import { tidy } from "../../../base/numbers";
import { byPhase, type Fields, fieldsOf, type FoundMeter, type Maker, type Numbers } from "../found";
import { type Table, valuesIn, zonedTime } from "../found";

const SHARED: Table = { voltage: "voltage", ac_frequency: "frequency" };
const METERED: Table = {
  power: "activePower",
  energy: "activeEnergyImport",
  produced_energy: "activeEnergyExport",
  energy_produced: "activeEnergyExport",
};
const VALUES: Table = {
  ...METERED,
  ...SHARED,
  current: "current",
  power_apparent: "apparentPower",
  power_reactive: "reactivePower",
  power_factor: "powerFactor",
};
/** Keys with all three endings of a row are phases. With only the first two they are two meters, unless they say `phase`. */
const ENDINGS = [
  ["_a", "_b", "_c"],
  ["_l1", "_l2", "_l3"],
  ["_phase_a", "_phase_b", "_phase_c"],
] as const;
/** It sends what changes, and otherwise about once an hour. */
const INTERVAL = 3600;
const ASSUMED =
  "Its energy is taken as that of all phases, but some devices count only the first. Compare it with the display before you bill it.";

/** Beside `power_phase_b`, the plain `power` is that of the first phase. */
function withFirstPhase(payload: Fields): Fields {
  const fields = { ...payload };
  for (const key in VALUES) {
    if (!(`${key}_phase_b` in fields) || `${key}_phase_a` in fields) continue;
    fields[`${key}_phase_a`] = fields[key];
    delete fields[key];
  }
  // A device on a battery gives that battery's voltage, in mV.
  if ("battery" in fields) delete fields.voltage;
  return fields;
}

function metersIn(fields: Fields): FoundMeter[] {
  const has = (ending: string, table = METERED): boolean => Object.keys(table).some((key) => key + ending in fields);
  const read = (ending: string, suffix = ""): Numbers => {
    const values = valuesIn(fields, VALUES, (key) => key + ending, suffix);
    const [power, factor] = [values[`activePower${suffix}`], values[`powerFactor${suffix}`]];
    if (power && fields[`energy_flow${ending}`] === "producing") values[`activePower${suffix}`] = -Math.abs(power);
    // Many give it in percent.
    if (factor && factor > 1) values[`powerFactor${suffix}`] = tidy(factor / 100);
    return values;
  };
  const endings = ENDINGS.find((row) => row.some((ending) => has(ending, VALUES)));
  if (!has("") && !endings?.some((ending) => has(ending))) return [];
  if (!endings) return [{ values: read("") }];
  if (has(endings[2], VALUES) || endings[0] === "_phase_a")
    return [{ values: { ...read(""), ...byPhase((index, phase) => read(endings[index] as string, phase)) } }];
  const clamps = [endings[0], endings[1]]
    .filter((ending) => has(ending))
    .map((ending) => ({
      part: ending.slice(1).toUpperCase(),
      values: { ...valuesIn(fields, SHARED), ...read(ending) },
    }));
  return has("") ? [{ values: read("") }, ...clamps] : clamps;
}

export const zigbee2mqtt: Maker = {
  id: "zigbee2mqtt",
  label: "Zigbee",
  read(payload, topic) {
    if (!("linkquality" in payload)) return undefined;
    const called = nameIn(topic.slice(topic.indexOf("/") + 1));
    const seen = payload.last_seen;
    const isInDoubt = "energy" in payload && "power_phase_b" in payload && !("energy_phase_b" in payload);
    return {
      assumed: isInDoubt ? ASSUMED : undefined,
      id: nameIn(fieldsOf(payload.device).ieeeAddr) ?? called,
      called,
      time: typeof seen === "number" ? seen : zonedTime(seen),
      interval: INTERVAL,
      meters: metersIn(withFirstPhase(payload)),
    };
  },
};
