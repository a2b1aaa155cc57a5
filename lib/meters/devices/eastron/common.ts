// What all Eastron meters share: floats in the input registers, settings in the holding registers, and their marks.
import type { Model } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { choice, digits, float32, magnitude, oneWay, uint16, uint32 } from "../../model/registers/codecs";
import { echoCommand, type RegisterMap } from "../../model/registers/map";
import { type RegisterModel, registerModel } from "../../model/registers/model";
import { registerGroup } from "../../model/registers/read";
import { type Register, register, setting, type SettingRegister } from "../../model/registers/register";
import { wholeNumber } from "../../../base/parse";
import { ADDRESS, METER_CODE } from "./identity";

export const counter = oneWay(float32);
export const factor = magnitude(float32);

export function inputs(maxRead: number): RegisterMap {
  return {
    table: "input",
    maxRead,
    readsGaps: true,
    turnaround: 40,
    probe: (client) => client.read("input", 0x0048, 2),
  };
}

/** The holding registers between the settings are reserved, so they are left unread. */
export const holdings: RegisterMap = { ...inputs(20), table: "holding", readsGaps: false };

const afterRestart =
  (advice: (value: unknown) => string) =>
  (value: unknown): string =>
    `${advice(value)} Most units take it up only when they are switched off and on.`;

// prettier-ignore
export const pulseWidth = setting("pulseWidth", 0x000c, choice(float32, { 60: 60, 100: 100, 200: 200 }), { label: "Width of pulse 1", unit: "ms" });

// prettier-ignore
export const lineSettings = (baudRates: Record<number, number>): SettingRegister[] => [
  setting("framing", 0x0012, choice(float32, { 0: "8N1", 1: "8E1", 2: "8O1", 3: "8N2" }), { label: "Parity and stop bits", afterwards: afterRestart(afterwards.framing) }),
  setting("address", ADDRESS, float32, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterRestart(afterwards.address) }),
  setting("baudRate", 0x001c, choice(float32, { 0: 2400, 1: 4800, 2: 9600, ...baudRates }), { label: "Baud rate", afterwards: afterRestart(afterwards.baudRate), sample: 9600 }),
];

// prettier-ignore
export const measurementMode = setting("measurementMode", 0xf920, choice(uint16, { 1: "import", 2: "import+export", 3: "import-export" }), { label: "What the total energy is", alone: true, sample: "import+export" });

export const serialNumber = register("serialNumber", 0xfc00, digits(uint32));
export const meterCode = register("identificationCode", METER_CODE, uint16, {
  label: "Identification code",
  alone: true,
});

export const SUM = "import plus export";
export const NO_TIME_TO_ANSWER = "No document gives a time to answer; 500 ms is allowed.";

export function eastronModel({ info, ...model }: RegisterModel & { info?: readonly Register[] }): Model {
  return registerModel({
    line: { baudRate: 9600 },
    timeout: 500,
    pause: 40,
    settingsMap: holdings,
    commands: { echo: echoCommand(model.map) },
    ...model,
    groups: { ...model.groups, ...(info && { info: registerGroup(holdings, info) }) },
  });
}
