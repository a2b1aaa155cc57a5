import { wholeNumber } from "../../parse";
import { defaultLine } from "../../transports/transport";
import type { Model, Session } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { bcdByte, choice, float32, mapped, uint16, uint32, unless } from "../../model/registers/codecs";
import { echoCommand, modbusAddressing, type RegisterMap } from "../../model/registers/map";
import { readRegisters, registerGroup } from "../../model/registers/read";
import { register, setting } from "../../model/registers/register";
import { registerWriter } from "../../model/registers/write";

const inputs: RegisterMap = {
  table: "input",
  maxRead: 80,
  readsGaps: true,
  turnaround: 40,
  probe: (client) => client.read("input", 0x0000, 2),
};

// The holding registers between the settings are reserved, so they are left unread.
const holdings: RegisterMap = { ...inputs, table: "holding", readsGaps: false };

const oneWayCounter = unless(float32, (energy) => energy < 0);

// prettier-ignore
const measurements = [
  register("voltage", 0x0000, float32),
  register("current", 0x0006, float32),
  register("activePower", 0x000c, float32),
  register("apparentPower", 0x0012, float32),
  register("reactivePower", 0x0018, float32),
  register("powerFactor", 0x001e, mapped(float32, Math.abs)),
  register("phaseAngle", 0x0024, float32),
  register("frequency", 0x0046, float32),
  register("activeEnergyImport", 0x0048, oneWayCounter),
  register("activeEnergyExport", 0x004a, oneWayCounter),
  register("reactiveEnergyImport", 0x004c, oneWayCounter),
  register("reactiveEnergyExport", 0x004e, oneWayCounter),
  register("activePowerDemand", 0x0054, float32),
  register("activePowerDemandMax", 0x0056, float32),
  register("activePowerImportDemand", 0x0058, float32),
  register("activePowerImportDemandMax", 0x005a, float32),
  register("activePowerExportDemand", 0x005c, float32),
  register("activePowerExportDemandMax", 0x005e, float32),
  register("currentDemand", 0x0102, float32),
  register("currentDemandMax", 0x0108, float32),
  register("activeEnergy", 0x0156, float32, { description: "The total, as measurementMode defines it." }),
  register("reactiveEnergy", 0x0158, float32, { description: "The total, as measurementMode defines it." }),
  register("activeEnergyPartial", 0x0180, float32, { description: "The total since it was reset on the meter." }),
  register("reactiveEnergyPartial", 0x0182, float32, { description: "The total since it was reset on the meter." }),
];

const pulseSources = {
  1: "activeEnergyImport",
  2: "activeEnergy",
  4: "activeEnergyExport",
  5: "reactiveEnergyImport",
  6: "reactiveEnergy",
  8: "reactiveEnergyExport",
};

// prettier-ignore
const settings = [
  setting("pulseWidth", 0x000c, choice(float32, { 60: 60, 100: 100, 200: 200 }), { label: "Width of pulse 1", unit: "ms" }),
  setting("framing", 0x0012, choice(float32, { 0: "8N1", 1: "8E1", 2: "8O1", 3: "8N2" }), { label: "Parity and stop bits", afterwards: afterwards.framing }),
  setting("address", 0x0014, float32, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
  setting("baudRate", 0x001c, choice(float32, { 0: 2400, 1: 4800, 2: 9600, 5: 1200 }), { label: "Baud rate", afterwards: afterwards.baudRate }),
  setting("pulseSource", 0x0056, choice(float32, pulseSources), { label: "Energy counted by pulse 1" }),
  setting("demandInterval", 0xf500, bcdByte(0, 2), { label: "Demand interval", unit: "min" }),
  setting("demandSlideTime", 0xf500, bcdByte(1, 2), { label: "Demand slide time", unit: "min" }),
  setting("scrollTime", 0xf500, bcdByte(2, 2), { label: "Display scroll time", unit: "s", description: "0: no scrolling." }),
  setting("backlightTime", 0xf500, bcdByte(3, 2), { label: "Backlight time", unit: "min", description: "0: always on." }),
  setting("energyPerPulse", 0xf910, choice(uint16, { 0: 0.001, 1: 0.01, 2: 0.1, 3: 1 }), { label: "Energy per pulse", unit: "kWh", description: "kvarh where reactive energy is counted.", alone: true }),
  setting("measurementMode", 0xf920, choice(uint16, { 1: "import", 2: "import+export", 3: "import-export" }), { label: "What the total energy is", alone: true }),
  setting("operatingTime", 0xf930, float32, { rule: { type: "number", min: 0, max: 1_000_000 } }),
];

/** It has no identification, but few other devices hold their own address as a float at the same place. */
export async function looksLikeSdm230(session: Session): Promise<boolean> {
  const { address } = await readRegisters(
    session,
    holdings,
    settings.filter(({ name }) => name === "address"),
  );
  return address === session.address;
}

export const sdm230: Model = {
  id: "sdm230",
  label: "SDM230",
  protocol: "modbus",
  addressing: modbusAddressing(),
  line: { ...defaultLine, baudRate: 2400 },
  timeout: 500,
  pause: 40,
  groups: {
    measurements: registerGroup(inputs, measurements),
    settings: registerGroup(holdings, settings),
    info: registerGroup(holdings, [register("serialNumber", 0xfc00, mapped(uint32, String))]),
  },
  write: registerWriter(holdings, settings),
  commands: { echo: echoCommand(inputs) },
  checkedAgainst: "captures",
  notes: [
    "It cannot identify itself, so make sure of the address before you write to it.",
    "No reset is documented, and it takes no broadcast.",
    "The serial number is not in the vendor's document; its register is known from real traffic.",
  ],
  inferred: [
    "Floats have their high word first. The document mentions a setting that reverses this, but gives it no register.",
    "The document gives no time to answer; 500 ms is allowed.",
    "A write is confirmed by a reply that repeats its address, although the document's example names another.",
    "The document gives no meaning for a sign on the power factor, so it is dropped and there is no `loadType`.",
    "The four BCD times have no documented range, so 0 to 99 is accepted; the read-back shows what the meter took.",
    "Whether a new address or line setting acts at once or after a restart is not documented, so it is not read back.",
  ],
};
