// What shows each model, as literal registers for `sparseSlave`, and a way to read all that a model measures.
import { families } from "../../lib/meters/devices";
import { ascii } from "./sparse-slave";
import { settle } from "./time";

const ONE = "3F800000";
const FIFTY = "42480000";
const word = (number) => number.toString(16).padStart(4, "0");

const eastron = (code, volts = "") => ({ holding: { 0x14: ONE, 0xfc02: code }, input: { 0: volts, 0x48: "00000000" } });
const [L1, L123] = ["43660000 00000000 00000000", "43660000 43660000 43660000"];
/** In measuring mode B, or application H. */
export const gavazzi = (code, both = {}) => ({
  single: { 0x0b: word(code) },
  both: { 0x1101: "0007", 0x1103: "0001", 0x1106: "0001", 0xa000: "0007", ...both },
});
const schneider = (name) => ({ holding: { 0x31: ascii(name, 20), 0x45: ascii("Schneider Electric", 20) } });
export const siemens = (order = "") => ({ holding: { 64001: `002A ${ascii(order, 26)}` } });

export const marks = {
  sdm120: eastron("0020"),
  sdm220: eastron("0000", L1),
  sdm230: eastron("002B"),
  sdm630: eastron("0070"),
  sdm72: eastron("0084"),
  "sdm72-v2": eastron("0089"),
  sdm54: eastron("0000", L123),
  x96: eastron("0000", L123),
  em24: gavazzi(71),
  "em24-e1": gavazzi(1648),
  em100: gavazzi(120),
  em210: gavazzi(210),
  em300: gavazzi(341),
  em500: gavazzi(1760),
  "acrel-adw300": { holding: { 0x0e: "0001 0001" } },
  abb: { holding: { 0x8960: ascii("B23 112-100", 6) } },
  "chint-ddsu666": { holding: { 0: "0000 01F8 0000 0002", 6: "0001", 0x200c: "00000000", 0x200e: FIFTY } },
  "chint-dtsu666": { holding: { 0: "0067 02BD 0000 0000", 6: "0001 000A", 0x2044: "459C4000" } },
  "eltako-dsz15": { holding: { 0xfc02: "0000000D", 0xfc0c: "00000001" } },
  "eltako-dsz16": { holding: { 0xfc02: "0000000D", 0xfc0c: "00000003" } },
  "finder-7m24": { input: { 1: ascii("7M.24", 8) } },
  "finder-7m38": { input: { 1: ascii("7M.38", 8) } },
  "inepro-pro380": { holding: { 0x4002: "0102 0001" } },
  "janitza-b23": { holding: { 0x8960: ascii("B23 312-10J", 6), 19050: `${FIFTY} FFFFFFFF` } },
  "janitza-umg": { holding: { 19050: FIFTY + ONE } },
  "orno-514": { holding: { 0x0b: "00A2", 0x110: "0001" } },
  "orno-516": { holding: { 0: "00000000 0001 2580", 0x14: FIFTY } },
  "peacefair-pzem": { holding: { 2: "0001" }, input: { 0: "08FC 00000000 00000000 00000000 01F4 0000 0000" } },
  "sbc-ale3": { holding: { 6: ascii("ALE3D5FD10C3A00", 8) } },
  "schneider-iem3000": schneider("iEM3255"),
  "schneider-pm3200": schneider("PM3255"),
  "schneider-pm5000": schneider("PM5330"),
  "siemens-pac2200": siemens(),
  "siemens-pac3200": siemens(),
  "sungrow-dtsu666": { holding: { 0x5000: "20D5" } },
  "socomec-e23": { holding: { 0xc350: "0053 004F 0043 004F", 0xc382: ascii("COUNTIS E23", 8) } },
};

/** The marks of a model, with further registers. */
export function marked(model, more = {}) {
  const own = marks[model] ?? {};
  const merged = ["holding", "input", "both", "single"].map((table) => [table, { ...own[table], ...more[table] }]);
  return { ...more, ...Object.fromEntries(merged) };
}

export const familyOf = (model) => families.find(({ models }) => models.some(({ id }) => id === model));
export const definitionOf = (model) => familyOf(model).models.find(({ id }) => id === model);
export const nodeFor = (model, options = {}) => ({ family: familyOf(model).id, model, address: 1, ...options });

export const VALUE_GROUPS = ["measurements", "counters", "tariffs", "demand", "extremes", "harmonics"];

/** The values and the notices of those groups, but for a group that the meter refuses whole. */
export async function readGroups(meter, model, targets = VALUE_GROUPS) {
  const all = { values: {}, notices: [] };
  for (const target of targets.filter((name) => name in definitionOf(model).groups)) {
    const { payload, notice } = await settle(meter.read({ target })).catch((error) => {
      if (error.code === "REFUSED") return {};
      throw error;
    });
    Object.assign(all.values, payload);
    if (notice) all.notices.push(notice);
  }
  return all;
}
