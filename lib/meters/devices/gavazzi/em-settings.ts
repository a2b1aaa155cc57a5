// The settings and modes of the EM24, EM100, EM300 and EM500.
import { invalid } from "../../../base/errors";
import type { Session } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { choice, int64LowFirst, uint16, uint32LowFirst, unless } from "../../model/registers/codecs";
import { fineCountersAgree } from "../../model/registers/fine-counters";
import type { RegisterMap } from "../../model/registers/map";
import { type RegisterReset, resetBy } from "../../model/registers/model";
import { readPlaces } from "../../model/registers/read";
import {
  type Part,
  part,
  type Register,
  register,
  setting,
  type SettingRegister,
  thousandths,
} from "../../model/registers/register";
import { asideOf } from "../../model/registers/variants";
import { wholeNumber } from "../../../base/parse";
import { plain, storeByWords } from "./em-common";
import { codeIfAny } from "./identity";

/** What the meter already has is not written again: that would toggle an EM100's mode, and may clear an EM300's counters. */
export const settingsMap: RegisterMap = {
  ...plain,
  async store(session, setting, data) {
    const [current] = await readPlaces(session, plain, [setting]);
    if (!current?.equals(data)) await storeByWords(session, setting, data);
  },
};

/** The meter refuses no value: one beyond its range would make it fall back on its default. */
export const ratio = (name: "ctRatio" | "vtRatio", address: number, max: number): SettingRegister =>
  setting(name, address, uint32LowFirst, { divisor: 10, rule: { type: "number", min: 1, max, step: 0.1 } });

export const address = (at: number): SettingRegister =>
  setting("address", at, uint16, {
    label: "Modbus address",
    rule: wholeNumber(1, 247),
    afterwards: afterwards.address,
  });

// prettier-ignore
export const lineSettings = [
  address(0x2000),
  setting("baudRate", 0x2001, choice(uint16, { 1: 9600, 2: 19_200, 3: 38_400, 4: 57_600, 5: 115_200 }), { label: "Baud rate", afterwards: afterwards.baudRate }),
  setting("parity", 0x2002, choice(uint16, { 1: "none", 2: "even" }), { label: "Parity", afterwards: afterwards.framing }),
];

export const MODE = 0x1103;
export const mode = setting("directionMode", MODE, choice(uint16, { 0: "A", 1: "B" }), {
  label: "Measuring mode",
  description: "A counts everything as import; B tells import from export.",
  sample: "B",
});

export const hidesExport = (why: string): string =>
  `The meter ${why}, so it gives export as import: power is never negative, and nothing is counted as export.`;

export async function modeNotice(session: Session): Promise<string | undefined> {
  return (await asideOf(session, plain, part(MODE, uint16))) === 0 ? hidesExport("is in measuring mode A") : undefined;
}

export const MODE_NOTE =
  "In measuring mode A, and on PFA versions, export is counted as import. Each reading then has a notice.";

/** From a highest word of 7FFFh on. */
const OVERFLOWED = 0x7fff * 2 ** 48;

export const fineCounter = (name: string, at: number): Register =>
  register(
    name,
    at,
    unless(int64LowFirst, (raw) => raw < 0 || raw >= OVERFLOWED),
    thousandths,
  );

export const hasFineCounters = (session: Session, coarse: Part, fine: Part): Promise<boolean> =>
  fineCountersAgree(session, plain, { coarse, fine, step: 0.1 });

/** Stops a change that the document gives only for the products with these codes. */
export async function checkProduct(session: Session, codes: readonly number[], what: string): Promise<void> {
  if (!codes.includes(await codeIfAny(session))) throw invalid(`Only ${what}. Nothing was changed.`);
}

// prettier-ignore
export const counterResets = {
  partial: resetBy(plain, 0x4000, 1, /Partial|T\d|Demand/, "Sets the partial counters, the tariffs and the demand to zero."),
  energy: resetBy(plain, 0x4001, 1, /Energy(Import|Export)(L\d)?$/, "Sets the total counters to zero. MID versions do not allow it."),
};

/** The reset of the hour counter, which only the products with these codes have. */
export function resetHours(codes: readonly number[], product: string): RegisterReset {
  const reset = resetBy(plain, 0x4002, 1, /operatingTime/, `Sets the hour counter of an ${product} to zero.`);
  return {
    ...reset,
    run: (session, args) =>
      checkProduct(session, codes, `an ${product} has an hour counter`).then(() => reset.run(session, args)),
  };
}

export const PFA_IS_MODE_A = "A PFA version is taken to show measuring mode A.";
export const FINE_NOTE =
  "Where the meter also has its counters in Wh, and they agree with those in tenths of a kWh, the finer ones are given.";
export const RATIOS_APPLIED =
  "The meter applies its transformer ratios itself; its document does not say so, but no other program multiplies.";
