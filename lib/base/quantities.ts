// The vocabulary of measured values. A name is quantity, direction, phase or channel, tariff, statistic.

/** A counter accumulates; a state is a word, a flag or a fact about the device. */
export type Kind = "instantaneous" | "counter" | "state";

export interface Meaning {
  label: string;
  unit?: string;
  kind: Kind;
}

const live = (label: string, unit?: string): Meaning => ({ label, unit, kind: "instantaneous" });
const counter = (label: string, unit?: string): Meaning => ({ label, unit, kind: "counter" });
const state = (label: string, unit?: string): Meaning => ({ label, unit, kind: "state" });

export const quantities: Readonly<Record<string, Meaning>> = {
  voltage: live("Voltage", "V"),
  batteryVoltage: live("Battery voltage", "V"),
  pvVoltage: live("PV voltage", "V"),
  loadVoltage: live("Load voltage", "V"),
  current: live("Current", "A"),
  chargeCurrent: live("Charge current", "A"),
  loadCurrent: live("Load current", "A"),
  activePower: live("Active power", "W"),
  reactivePower: live("Reactive power", "var"),
  apparentPower: live("Apparent power", "VA"),
  chargePower: live("Charge power", "W"),
  loadPower: live("Load power", "W"),
  heatPower: live("Heat power", "W"),
  coolingPower: live("Cooling power", "W"),
  activeEnergy: counter("Active energy", "kWh"),
  reactiveEnergy: counter("Reactive energy", "kvarh"),
  apparentEnergy: counter("Apparent energy", "kVAh"),
  chargeEnergy: counter("Charged energy", "kWh"),
  loadEnergy: counter("Load energy", "kWh"),
  heatEnergy: counter("Heat energy", "kWh"),
  coolingEnergy: counter("Cooling energy", "kWh"),
  powerFactor: live("Power factor"),
  cosPhi: live("cos φ"),
  loadType: state("Load type"),
  phaseAngle: live("Phase angle", "°"),
  phaseSequence: state("Phase sequence"),
  frequency: live("Frequency", "Hz"),
  voltageThd: live("Voltage THD", "%"),
  currentThd: live("Current THD", "%"),
  voltageThdOdd: live("Voltage THD of odd harmonics", "%"),
  voltageThdEven: live("Voltage THD of even harmonics", "%"),
  currentThdOdd: live("Current THD of odd harmonics", "%"),
  currentThdEven: live("Current THD of even harmonics", "%"),
  voltageHarmonic: live("Voltage harmonic", "%"),
  currentHarmonic: live("Current harmonic", "%"),
  harmonicAngle: live("Angle of harmonic", "°"),
  voltageAsymmetry: live("Voltage asymmetry", "%"),
  stateOfCharge: live("State of charge", "%"),
  volume: counter("Volume", "m³"),
  gasVolume: counter("Gas volume", "m³"),
  waterVolume: counter("Water volume", "m³"),
  volumeFlow: live("Volume flow", "m³/h"),
  mass: counter("Mass", "kg"),
  massFlow: live("Mass flow", "kg/h"),
  pressure: live("Pressure", "bar"),
  humidity: live("Relative humidity", "%"),
  temperature: live("Temperature", "°C"),
  flowTemperature: live("Flow temperature", "°C"),
  returnTemperature: live("Return temperature", "°C"),
  externalTemperature: live("External temperature", "°C"),
  internalTemperature: live("Internal temperature", "°C"),
  batteryTemperature: live("Battery temperature", "°C"),
  temperatureDifference: live("Temperature difference", "K"),
  insulationResistance: live("Insulation resistance", "Ω"),
  operatingTime: counter("Operating time", "h"),
  onTime: counter("Time switched on", "h"),
  pulses: counter("Pulses"),
  ctRatio: state("Current transformer ratio"),
  vtRatio: state("Voltage transformer ratio"),
  serialNumber: state("Serial number"),
  firmware: state("Firmware version"),
  time: state("The clock, in ms since 1970"),
  localTime: state("The clock, as it shows"),
};

/** What may follow a quantity, in order. A number before the phase is the order of a harmonic. */
const QUALIFIERS = new RegExp(
  "^(\\d+(?=L[123]))?(Import|Export|Inductive|Capacitive)?" +
    "(L[123]L[123]|L[123]|LL|LN|N|Ch\\d+|Aux\\d+|\\d+)?" +
    "(T\\d+)?" +
    "(Partial)?(Demand|Average|Peak)?(Max|Min)?$",
);

const longestFirst = Object.entries(quantities).sort(([a], [b]) => b.length - a.length);

const qualifierWords: Readonly<Record<string, string>> = {
  LL: "line to line",
  LN: "line to neutral",
  N: "neutral",
  Max: "maximum",
  Min: "minimum",
};

function inWords(qualifier: string): string {
  if (qualifier.startsWith("L") && /\d/.test(qualifier)) return qualifier.replace(/(\d)L/, "$1–L");
  return (
    qualifierWords[qualifier] ??
    qualifier
      .replace(/^T(?=\d)/, "tariff ")
      .replace(/^Ch(?=\d)/, "channel ")
      .replace(/^Aux(?=\d)/, "aux ")
      .toLowerCase()
  );
}

/** The label, unit and kind of a name such as `activeEnergyImportL1`; undefined if it is not of this vocabulary. */
export function meaningOf(name: string): Meaning | undefined {
  for (const [stem, meaning] of longestFirst) {
    const parts = name.startsWith(stem) ? QUALIFIERS.exec(name.slice(stem.length)) : null;
    if (!parts) continue;
    const words = parts.slice(1).filter(Boolean).map(inWords);
    return { ...meaning, label: [meaning.label, ...words].join(" ") };
  }
  return undefined;
}
