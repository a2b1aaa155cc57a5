import { nameIn } from "../../../base/identity";
import { isRecord, own } from "../../../base/parse";
import { converter } from "../../../base/units";
import { byPhase, type Fields, type FoundMeter, listOf, type Maker, numberIn, type Numbers } from "../found";
import { type Table, valuesIn } from "../found";

// A phase or a tariff stands where the * is. Version 1 of the API has the longer keys.
const ENERGY: Table = {
  "energy_import*_kwh": "activeEnergyImport",
  "energy_export*_kwh": "activeEnergyExport",
  "total_power_import*_kwh": "activeEnergyImport",
  "total_power_export*_kwh": "activeEnergyExport",
};
const PRESENT: Table = Object.fromEntries(
  Object.entries({
    "power*_w": "activePower",
    "voltage*_v": "voltage",
    "current*_a": "current",
    "frequency*_hz": "frequency",
    "power_factor*": "powerFactor",
    "apparent_power*_va": "apparentPower",
    "reactive_power*_var": "reactivePower",
  }).flatMap(([key, name]) => [key, `active_${key}`].map((each) => [each, name])),
);
const WATER: Table = { total_liter_m3: "waterVolume", active_liter_lpm: ["volumeFlow", 0.06] };
const EXTERNAL: Readonly<Record<string, readonly [medium: string, name: string, unit: string]>> = {
  gas_meter: ["gas", "gasVolume", "m³"],
  water_meter: ["water", "waterVolume", "m³"],
  warm_water_meter: ["warm water", "waterVolume", "m³"],
  heat_meter: ["heat", "heatEnergy", "kWh"],
  inlet_heat_meter: ["inlet heat", "heatEnergy", "kWh"],
};
const TARIFFS = ["T1", "T2", "T3", "T4"];
const OWN_KEY = /^((total_power|energy)_import(_t1)?_kwh|active_power_w|total_liter_m3)$/;

function mainValues(data: Fields): Numbers {
  const read = (table: Table, suffix = ""): Numbers =>
    valuesIn(data, table, (key) => key.replace("*", suffix && `_${suffix.toLowerCase()}`), suffix);
  const has = (table: Table, suffix: string): boolean => Object.keys(read(table, suffix)).length > 0;
  const isP1 = "smr_version" in data || "protocol_version" in data || has(ENERGY, "T2");
  // A socket or a kWh meter repeats its total as the first tariff, and on one phase as L1.
  const tariffs = has(ENERGY, "T2")
    ? TARIFFS.map((tariff) => read(ENERGY, tariff))
    : [valuesIn(data, ENERGY, (key) => key.replace("*", "_t1"))];
  const phases = isP1 || has(PRESENT, "L2") ? byPhase((_, phase) => read(PRESENT, phase)) : {};
  return Object.assign({}, ...tariffs, read(ENERGY), read(PRESENT), phases, read(WATER)) as Numbers;
}

function externalMeters(data: Fields): FoundMeter[] {
  const listed = listOf(data.external);
  const gas = {
    ...{ type: "gas_meter", value: data.total_gas_m3, unit: "m3" },
    ...{ unique_id: data.gas_unique_id, timestamp: data.gas_timestamp },
  };
  const all: Fields[] = listed.some(({ type }) => type === gas.type) ? listed : [...listed, gas];
  return all.flatMap(({ type, value, unit, unique_id: id, timestamp }) => {
    const kind = own(EXTERNAL, nameIn(type) ?? "");
    const [number, serial] = [numberIn(value), nameIn(id)];
    const convert = kind && converter(nameIn(unit) ?? "", kind[2]);
    if (!kind || !convert || number === null) return [];
    const [medium, name] = kind;
    return { part: medium, serial, stamp: nameIn(timestamp), medium, values: { [name]: convert(number) } };
  });
}

export const homeWizard: Maker = {
  id: "homewizard",
  label: "HomeWizard",
  read(payload) {
    const data = payload.type === "measurement" && isRecord(payload.data) ? payload.data : payload;
    if (!Object.keys(data).some((key) => OWN_KEY.test(key))) return undefined;
    return { id: nameIn(data.unique_id), meters: [{ values: mainValues(data) }, ...externalMeters(data)] };
  },
};
