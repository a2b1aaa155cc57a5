import { nameIn } from "../../../base/identity";
import { tidy } from "../../../base/numbers";
import { byPhase, type Fields, type Maker, numberIn, type Numbers, type Table, valuesIn, zonedTime } from "../found";

const KW = 1000;
/** What a water meter sends for a temperature that it does not measure. */
const NO_TEMPERATURE = 127;
/** Radio telegrams get lost, so a few that are missing mean nothing. */
const INTERVAL = 900;

const flowing = (volume: string): Table => ({
  total_m3: volume,
  flow_m3h: "volumeFlow",
  temperature_c: "temperature",
  flow_temperature_c: "flowTemperature",
  external_temperature_c: "externalTemperature",
});

const thermal = (kind: "heat" | "cooling"): Table => ({
  total_energy_consumption_kwh: `${kind}Energy`,
  total_kwh: `${kind}Energy`,
  heat_kwh: `${kind}Energy`,
  total_volume_m3: "volume",
  volume_flow_m3h: "volumeFlow",
  power_kw: [`${kind}Power`, KW],
  flow_temperature_c: "flowTemperature",
  t1_temperature_c: "flowTemperature",
  return_temperature_c: "returnTemperature",
  t2_temperature_c: "returnTemperature",
  temperature_difference_c: "temperatureDifference",
});

/** The first that fits `media` holds. A radio converter repeats a meter's id with another total, so it gives nothing. */
const MEDIA: readonly [RegExp, Table][] = [
  [/^radio converter/, {}],
  [/^heat cost/, { current_consumption_hca: "heatCostUnits", current_hca: "heatCostUnits" }],
  [/^cooling/, thermal("cooling")],
  [/heat/, thermal("heat")],
  [/water/, flowing("waterVolume")],
  [/gas/, flowing("gasVolume")],
  [
    /electricity/,
    { total_energy_consumption_kwh: "activeEnergyImport", total_energy_production_kwh: "activeEnergyExport" },
  ],
];

function electric(payload: Fields): Numbers {
  const { current_power_consumption_kw: drawn, current_power_production_kw: fed = 0 } = payload;
  const power = (numberIn(drawn, KW) ?? NaN) - (numberIn(fed, KW) ?? NaN);
  return {
    activePower: Number.isNaN(power) ? null : tidy(power, 12),
    ...byPhase((index, phase) =>
      valuesIn(payload, { [`voltage_at_phase_${index + 1}_v`]: "voltage" }, undefined, phase),
    ),
  };
}

export const wmbusmeters: Maker = {
  id: "wmbusmeters",
  label: "Radio meter",
  read(payload) {
    const [id, medium] = [nameIn(payload.id), nameIn(payload.media)];
    if (!id || !medium || typeof payload.meter !== "string") return undefined;
    const values = valuesIn(payload, MEDIA.find(([media]) => media.test(medium))?.[1] ?? {});
    if (medium === "electricity") Object.assign(values, electric(payload));
    if (/water|gas/.test(medium))
      for (const name in values) if (/temperature$/i.test(name) && values[name] === NO_TEMPERATURE) delete values[name];
    const time = zonedTime(payload.timestamp);
    return { id, called: nameIn(payload.name), time, interval: INTERVAL, meters: [{ medium, values }] };
  },
};
