// A record's VIF and the VIFEs that modify it.
import { hexBytes } from "../../../base/numbers";
import { type Cursor, isExtended } from "./cursor";
import { isPrintable, textOf } from "./data-field";
import {
  amount,
  codesAfterFb,
  codesAfterFd,
  codesAfterFdFd,
  durations,
  primaryCodes,
  type ValueCode,
} from "./value-codes";

export interface ValueInformation extends ValueCode {
  /** What makes it another kind of value than its quantity, such as the date of its maximum. Capitalised words. */
  derivation: string;
  /** What narrows it down, such as `forward` or `L1`. */
  qualifiers: string[];
  /** The VIFEs that only the manufacturer can explain, as hex; empty if the mark is there but nothing follows it. */
  manufacturerCode?: string;
  /** The meter's reason why there is no value. */
  error?: string;
}

const PLAIN_TEXT = 0x7c;
const MANUFACTURER = 0x7f;
const FURTHER_TABLE = 0x7c;
const THOUSANDFOLD = 0x7d;
const NON_METRIC = 0x3d;
const NONE = Buffer.alloc(0);

// prettier-ignore
export const recordErrors: Readonly<Record<number, string>> = {
  0x01: "too many DIFEs", 0x02: "storage number not implemented", 0x03: "subunit not implemented",
  0x04: "tariff not implemented", 0x05: "function not implemented", 0x06: "data class not implemented",
  0x07: "data size not implemented", 0x0b: "too many VIFEs", 0x0c: "illegal VIF group", 0x0d: "illegal VIF exponent",
  0x0e: "VIF and DIF do not match", 0x0f: "action not implemented", 0x15: "no data available", 0x16: "overflow",
  0x17: "underflow", 0x18: "data error", 0x1c: "premature end of record",
};

// prettier-ignore
const qualifiers: Readonly<Record<number, string>> = {
  0x12: "average", 0x1d: "standardContent", 0x3a: "uncorrected", 0x3b: "forward", 0x3c: "backward",
  0x3e: "atBaseConditions", 0x40: "lowerLimit", 0x48: "upperLimit", 0x68: "belowLimit", 0x69: "leakage",
  0x6c: "aboveLimit", 0x6d: "overflowed", 0x7e: "future",
};

// prettier-ignore
const furtherQualifiers: Readonly<Record<number, string>> = {
  0x01: "L1", 0x02: "L2", 0x03: "L3", 0x04: "N", 0x05: "L1L2", 0x06: "L2L3", 0x07: "L3L1",
  0x08: "Q1", 0x09: "Q2", 0x0a: "Q3", 0x0b: "Q4", 0x0c: "net", 0x10: "absolute",
};
const UNSIGNED_TYPES = [0x11, 0x12];

/** From 20h on: the words, and what is added to the unit. */
// prettier-ignore
const ratios: readonly [string, string][] = [
  ["PerSecond", "/s"], ["PerMinute", "/min"], ["PerHour", "/h"], ["PerDay", "/d"], ["PerWeek", "/week"],
  ["PerMonth", "/month"], ["PerYear", "/year"], ["PerRevolution", "/revolution"],
  ["PerInputPulse0", "/pulse"], ["PerInputPulse1", "/pulse"], ["PerOutputPulse0", "/pulse"], ["PerOutputPulse1", "/pulse"],
  ["PerLitre", "/l"], ["PerCubicMetre", "/m³"], ["PerKilogram", "/kg"], ["PerKelvin", "/K"], ["PerKilowattHour", "/kWh"],
  ["PerGigajoule", "/GJ"], ["PerKilowatt", "/kW"], ["PerKelvinLitre", "/(K·l)"], ["PerVolt", "/V"], ["PerAmpere", "/A"],
  ["TimesSecond", "·s"], ["TimesSecondPerVolt", "·s/V"], ["TimesSecondPerAmpere", "·s/A"],
];

const date = (words: string): ValueCode => ({ ...amount(words), form: "timePoint" });
const opaque = (words: string): ValueCode => ({ ...amount(words), form: "opaque" });

function episodes(firstDate: number, firstDuration: number, of: string): [number, ValueCode][] {
  return ["First", "Last"].flatMap((which, step): [number, ValueCode][] => [
    [firstDate + 4 * step, date(`${of}${which}BeginDate`)],
    [firstDate + 4 * step + 1, date(`${of}${which}EndDate`)],
    ...durations(firstDuration + 4 * step, `${of}${which}Duration`),
  ]);
}

/** These replace the VIF's unit and scale. Their `quantity` is the words to add. */
const replacements = new Map<number, ValueCode>([
  [0x13, opaque("InverseProfile")],
  [0x14, amount("RelativeDeviation")],
  [0x1e, opaque("RegisterProfile")],
  [0x1f, opaque("Profile")],
  [0x39, date("StartDate")],
  [NON_METRIC, amount("NonMetric")],
  [0x3f, opaque("ObisCode")],
  [0x41, amount("BelowLimitCount")],
  [0x49, amount("AboveLimitCount")],
  ...episodes(0x42, 0x50, "BelowLimit"),
  ...episodes(0x4a, 0x58, "AboveLimit"),
  ...episodes(0x6a, 0x60, ""),
]);

const hexDigits = (bytes: Iterable<number>): string => hexBytes(Buffer.from([...bytes])).replaceAll(" ", "");

function extend(code: ValueCode, extensions: Buffer): ValueInformation {
  let information: ValueInformation = { ...code, derivation: "", qualifiers: [] };
  let correction = 0;
  for (let at = 0; at < extensions.length; at++) {
    const vife = extensions.readUInt8(at) & 0x7f;
    const [replacement, ratio] = [replacements.get(vife), ratios[vife - 0x20]];
    if (vife === MANUFACTURER) {
      information.manufacturerCode = hexDigits(extensions.subarray(at + 1));
      break;
    } else if (vife === FURTHER_TABLE) {
      const further = (extensions[++at] ?? 0) & 0x7f;
      if (UNSIGNED_TYPES.includes(further)) information.form = "code";
      else information.qualifiers.push(furtherQualifiers[further] ?? `extension7C${hexDigits([further])}`);
    } else if (replacement) {
      const derivation = information.derivation + replacement.quantity;
      const unscaled = { offset: 0, factor: 1, divisor: 1 };
      information = { ...information, ...unscaled, ...replacement, quantity: code.quantity, derivation };
    } else if (ratio) {
      information.derivation += ratio[0];
      information.unit = (information.unit || "1") + ratio[1];
    } else if (vife >= 0x70 && vife <= 0x77) correction += vife - 0x76;
    else if (vife >= 0x78 && vife <= 0x7b) {
      correction += vife - 0x7b;
      information.derivation += "Offset";
    } else if (vife === THOUSANDFOLD) correction += 3;
    else if (qualifiers[vife]) information.qualifiers.push(qualifiers[vife]);
    else if (vife >= 0x20) information.qualifiers.push(`extension${hexDigits([vife])}`);
    else if (vife > 0) information.error = recordErrors[vife] ?? `error ${hexDigits([vife])}h`;
  }
  return { ...information, exponent: information.exponent + correction };
}

function startsWithText(bytes: Buffer): boolean {
  const [length = 0] = bytes;
  return length > 0 && length < bytes.length && isPrintable(bytes.subarray(1, 1 + length));
}

/** The standard puts the VIFEs before the text, but most meters put them after it. Where text is found decides. */
function takePlainText(cursor: Cursor): ValueInformation {
  const extended = isExtended(cursor.byte());
  const { rest } = cursor;
  const afterChain = rest.subarray(rest.findIndex((byte) => !isExtended(byte)) + 1);
  const before = extended && !startsWithText(rest) && startsWithText(afterChain) ? cursor.chain() : undefined;
  const text = textOf(cursor.take(cursor.byte()));
  return extend(amount("plainText", text), before ?? (extended ? cursor.chain() : NONE));
}

export function takeValueInformation(cursor: Cursor): ValueInformation {
  if (((cursor.rest[0] ?? 0) & 0x7f) === PLAIN_TEXT) return takePlainText(cursor);
  const chain = cursor.chain();
  const [vif = 0, second] = chain;
  if ((vif & 0x7f) === MANUFACTURER)
    return { ...extend(amount("manufacturerSpecific"), NONE), manufacturerCode: hexDigits(chain.subarray(1)) };
  const extension = vif === 0xfb ? codesAfterFb : second === 0xfd ? codesAfterFdFd : codesAfterFd;
  const table = vif === 0xfb || vif === 0xfd ? extension : primaryCodes;
  const at = table === primaryCodes ? 0 : table === codesAfterFdFd ? 2 : 1;
  const code = table.get(chain.readUInt8(at) & 0x7f);
  if (code) return extend(code, chain.subarray(at + 1));
  // Nothing can be scaled without a unit, but the meter's own error mark still counts.
  const { error } = extend(amount("unknown"), chain.subarray(at + 1));
  const unmarked = error ? [...chain.subarray(0, -2), chain.readUInt8(chain.length - 2) & 0x7f] : chain;
  return { ...extend(amount("unknown"), NONE), qualifiers: [`vif${hexDigits(unmarked)}`], error };
}
