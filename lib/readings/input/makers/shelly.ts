import { nameIn } from "../../../base/identity";
import { isRecord } from "../../../base/parse";
import { byPhase, type Fields, fieldsOf, type Found, type FoundMeter, fromSeconds, listOf } from "../found";
import { type Maker, type Numbers, type Table, valuesIn } from "../found";

const WH = 1 / 1000;
const WATT_MINUTES = 1 / 60_000;
/** It sends its counters each minute, and the rest when it changes. */
const INTERVAL = 60;

const GEN1_PLUG: Table = { power: "activePower", total: ["activeEnergyImport", WATT_MINUTES] };
const GEN1_CLAMP: Table = {
  power: "activePower",
  reactive: "reactivePower",
  voltage: "voltage",
  current: "current",
  pf: "powerFactor",
  total: ["activeEnergyImport", WH],
  total_returned: ["activeEnergyExport", WH],
};

const LINE: Table = { voltage: "voltage", current: "current", freq: "frequency", pf: "powerFactor" };
const CLAMP: Table = { act_power: "activePower", aprt_power: "apparentPower", ...LINE };
const CLAMP_ENERGY: Table = {
  total_act_energy: ["activeEnergyImport", WH],
  total_act_ret_energy: ["activeEnergyExport", WH],
};
const TOTALS: Table = {
  total_act_power: "activePower",
  total_aprt_power: "apparentPower",
  n_current: "currentN",
  total_act: ["activeEnergyImport", WH],
  total_act_ret: ["activeEnergyExport", WH],
};

function relay(fields: Fields): Numbers {
  const measured = {
    ...valuesIn(fields, { apower: "activePower", ...LINE }),
    ...valuesIn(fieldsOf(fields.aenergy), { total: ["activeEnergyImport", WH] }),
    ...valuesIn(fieldsOf(fields.ret_aenergy), { total: ["activeEnergyExport", WH] }),
  };
  // A relay that measures nothing has a temperature too, but is no meter.
  if (Object.keys(measured).length === 0) return {};
  return { ...measured, ...valuesIn(fieldsOf(fields.temperature), { tC: "internalTemperature" }) };
}

const threePhases = (table: Table) => (fields: Fields) => ({
  ...valuesIn(fields, TOTALS),
  ...byPhase((index, phase) => valuesIn(fields, table, (key) => `${"abc"[index]}_${key}`, phase)),
});

const COMPONENTS = new Map<string, (fields: Fields) => Numbers>([
  ["switch", relay],
  ["pm1", relay],
  ["em", threePhases(CLAMP)],
  ["emdata", threePhases(CLAMP_ENERGY)],
  ["em1", (fields) => valuesIn(fields, CLAMP)],
  ["em1data", (fields) => valuesIn(fields, CLAMP_ENERGY)],
]);

function metersIn(status: Fields): FoundMeter[] {
  const meters = new Map<string, FoundMeter>();
  for (const key in status) {
    const [, type = "", index] = /^(\w+):(\d)$/.exec(key) ?? [];
    const read = COMPONENTS.get(type);
    if (!read) continue;
    const part = String(Number(index) + 1);
    const meter = meters.get(part) ?? { part, values: {} };
    const values = read(fieldsOf(status[key]));
    Object.assign(meter.values, values);
    if (read === relay && "activeEnergyImport" in values) meter.includesExport = true;
    meters.set(part, meter);
  }
  return [...meters.values()];
}

/** Its own name ends in its MAC address, which is all that a reply over HTTP has. */
function identity(given: unknown): Pick<Found, "id" | "called"> {
  const called = nameIn(given);
  const mac = /(?:^|^shelly\w+-)([0-9a-f]{12})$/i.exec(called ?? "")?.[1]?.toUpperCase();
  return { id: mac ?? called, called: mac ?? called };
}

function readGen1(payload: Fields): Found | undefined {
  const [plugs, clamps] = [listOf(payload.meters), listOf(payload.emeters)];
  const entries = clamps.length > 0 ? clamps : plugs;
  if (!entries.some((entry) => "power" in entry && ("is_valid" in entry || "total" in entry))) return undefined;
  const read = (entry: Fields = {}, suffix = ""): Numbers =>
    entry.is_valid === false || entry.total === undefined
      ? {}
      : valuesIn(entry, entries === clamps ? GEN1_CLAMP : GEN1_PLUG, undefined, suffix);
  const about = { ...identity(payload.mac), time: fromSeconds(payload.unixtime) };
  if (clamps.length !== 3)
    return { ...about, meters: entries.map((entry, index) => ({ part: String(index + 1), values: read(entry) })) };
  const total = clamps.some(({ is_valid }) => is_valid === false)
    ? {}
    : valuesIn(payload, { total_power: "activePower" });
  return { ...about, meters: [{ values: { ...total, ...byPhase((index, phase) => read(clamps[index], phase)) } }] };
}

function readGen2(payload: Fields, topic: string): Found | undefined {
  const [, prefix, component] = /^(.+)\/(?:events\/rpc|status\/(\w+:\d+))$/.exec(topic) ?? [];
  if (component)
    return { ...identity(prefix), holds: "some", interval: INTERVAL, meters: metersIn({ [component]: payload }) };
  if (typeof payload.method === "string" && payload.method.startsWith("Notify") && isRecord(payload.params)) {
    return {
      // The topic comes first, since it is all that this device's other messages have.
      ...identity(prefix ?? payload.src),
      time: fromSeconds(payload.params.ts),
      holds: payload.method === "NotifyStatus" ? "changes" : "some",
      interval: INTERVAL,
      meters: metersIn(payload.params),
    };
  }
  const status = isRecord(payload.result) ? payload.result : payload;
  const [meters, { mac, unixtime }] = [metersIn(status), fieldsOf(status.sys)];
  if (meters.length === 0 && mac === undefined) return undefined;
  return { ...identity(mac ?? payload.src), time: fromSeconds(unixtime), holds: "some", meters };
}

export const shelly: Maker = {
  id: "shelly",
  label: "Shelly",
  read(payload, topic) {
    const found = readGen1(payload) ?? readGen2(payload, topic);
    return found && { ...found, counts: true };
  },
};
