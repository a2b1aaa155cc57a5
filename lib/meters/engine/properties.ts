// Turns what a user set on a meter into checked values.
import { families } from "../devices";
import type { Address, Family, Model, Option, Options } from "../model/definition";
import { invalid, quote } from "../../base/errors";
import { check, checkGiven, conform, describeRule, isBlank, oneOf, wholeNumber, yesOrNo } from "../../base/parse";
import { checkTimeZone, hostTimeZone } from "../../base/wall-clock";
import type { LineSettings } from "../transports/transport";

export const lineRules = {
  baudRate: wholeNumber(50, 4_000_000),
  parity: oneOf("none", "even", "odd"),
  stopBits: oneOf(1, 2),
};

export const meterRules = { allowWrite: yesOrNo, pause: { type: "number", min: 0, max: 60_000 } } as const;

/** A property that is missing or blank takes its default, and a number may be given as a string. */
export interface MeterProperties {
  family: string;
  model?: string;
  address?: Address;
  /** Names it in errors and in `meter.name`. */
  name?: string;
  allowWrite?: boolean;
  pause?: number | string;
  baudRate?: number | string;
  parity?: string;
  stopBits?: number | string;
  timeZone?: string;
  /** The family's own properties. */
  [option: string]: unknown;
}

export interface MeterSettings {
  family: Family;
  model: Model;
  name?: string;
  address?: Address;
  /** Its bus is Modbus TCP or UDP, where address 0 is a unit like any other for a read. */
  readsUnitZero: boolean;
  allowWrite: boolean;
  pause?: number;
  line?: Partial<LineSettings>;
  timeZone: string;
  options: Options;
}

function pick<T extends { id: string }>(name: string, among: readonly T[], value: unknown): T {
  const id = check(name, oneOf(...among.map((item) => item.id)), value);
  return among.find((item) => item.id === id) as T;
}

export function findModel(family: unknown, model: unknown): { family: Family; model: Model } {
  const found = pick("family", families, family);
  return { family: found, model: isBlank(model) ? found.models[0] : pick("model", found.models, model) };
}

export function checkAddress({ addressing }: Model, value: unknown, readsUnitZero = false): Address | undefined {
  if (!addressing || isBlank(value)) return undefined;
  const { rules, broadcast = readsUnitZero ? 0 : undefined } = addressing;
  const given = typeof value === "string" ? value.trim().toUpperCase() : value;
  // Over Modbus TCP and UDP, unit 255 is the device itself, whatever addresses it can have on a line.
  const further = [...(broadcast === undefined ? [] : [broadcast]), ...(readsUnitZero ? [255] : [])];
  for (const rule of [...rules, ...further.map((unit) => oneOf(unit))]) {
    const address = conform(rule, given);
    if (address !== undefined) return address as Address;
  }
  throw invalid(`address must be ${rules.map(describeRule).join(", or ")}, but is ${quote(value)}.`);
}

function checkOption(option: Option, value: unknown): unknown {
  if (isBlank(value)) return option.default;
  if (option.input === "password" && option.rule && conform(option.rule, value) === undefined) {
    throw invalid(`${option.name} must be ${describeRule(option.rule)}.`);
  }
  const checked = option.rule ? check(option.name, option.rule, value) : value;
  return option.parse ? option.parse(checked) : checked;
}

export function checkMeterProperties(properties: MeterProperties, overGateway = false): MeterSettings {
  const { family, model: chosen } = findModel(properties.family, properties.model);
  const options = Object.fromEntries(
    (chosen.options ?? []).map((option) => [option.name, checkOption(option, properties[option.name])]),
  );
  const model = chosen.configure?.(options) ?? chosen;
  const readsUnitZero = overGateway && model.protocol === "modbus";
  const { allowWrite, pause } = checkGiven(meterRules, properties);
  const line = { ...checkGiven(lineRules, properties), ...model.fixedLine } as Partial<LineSettings>;
  return {
    family,
    model,
    name: isBlank(properties.name) ? undefined : String(properties.name),
    address: checkAddress(model, properties.address, readsUnitZero),
    readsUnitZero,
    allowWrite: allowWrite === true,
    pause: (pause as number | undefined) ?? model.pause,
    line: Object.keys(line).length > 0 ? line : undefined,
    timeZone: isBlank(properties.timeZone) ? hostTimeZone() : checkTimeZone(properties.timeZone),
    options,
  };
}

/** `decode` needs no way to the device, so what is required for that is checked only when it is used. */
export function requireOptions({ model, options }: MeterSettings): void {
  const missing = model.options?.find(({ name, required }) => required && options[name] === undefined);
  if (missing) throw invalid(`${missing.name} is not set. ${missing.description}`);
}
