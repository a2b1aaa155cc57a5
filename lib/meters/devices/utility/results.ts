// From a telegram to its readings, and from a line without one to what the user should check.
import { MeterError } from "../../../base/errors";
import type { Context } from "../../model/definition";
import type { Keys } from "../../protocols/utility/encrypted-framer";
import { type Fault, fault } from "../../protocols/utility/framing";
import { type Telegram, TelegramReader } from "../../protocols/utility/telegrams";
import type { CheckedMeters } from "../../protocols/utility/text-framer";
import { smlResult } from "./sml-values";
import { type TelegramValues, textValues } from "./text-values";

export type ModelId = "auto" | "p1" | "sml" | "iec62056";

const KINDS: Readonly<Record<string, string>> = { p1: "P1", sml: "SML", iec62056: "IEC 62056-21" };
const NO_VALUES = fault(
  "A telegram came whole, but it holds no value of an electricity, gas, water or heat meter that this node knows.",
  "MISMATCH",
);

export function readerFor({ options, memory }: Context): TelegramReader {
  const checkedMeters = (memory.get("checked meters") ?? new Map()) as CheckedMeters;
  memory.set("checked meters", checkedMeters);
  return new TelegramReader(options as Keys, checkedMeters);
}

export function valuesOf(model: ModelId, found: Telegram | Fault, { timeZone }: Context): TelegramValues | Fault {
  if (found.is === "fault") return found;
  const read: TelegramValues | Fault =
    found.is === "sml" ? { is: "values", main: smlResult(found), subMeters: [] } : textValues(found, timeZone);
  if (read.is === "fault") return read;
  const { main, subMeters } = read;
  // P1 and IEC 62056-21 are the same text, and a telegram does not always show which it is.
  if (model !== "auto" && (model === "sml") !== (found.is === "sml")) {
    const sent = KINDS[String(main.meter?.model)];
    return fault(`The node is set to ${KINDS[model]}, but the meter sends ${sent}. Change the model.`, "MISMATCH");
  }
  if (model !== "auto") main.meter = { ...main.meter, model };
  return subMeters.length > 0 || Object.values(main.values).some((value) => typeof value === "number")
    ? read
    : NO_VALUES;
}

const P1_SILENCE =
  "A P1 port sends only while its request pin has 5 V, and in some countries only once the grid operator has enabled it.";
const HEAD_SILENCE = "A reading head must sit right over the meter's diodes, with its cable down.";
const NOT_ASKED = "If the meter sends only when asked, choose the model IEC 62056-21 and set Repeat every.";

export const SILENCE_ADVICE: Readonly<Record<ModelId, string>> = {
  auto: `Check the cable. ${P1_SILENCE} ${HEAD_SILENCE} ${NOT_ASKED}`,
  p1: `Check the cable. ${P1_SILENCE}`,
  sml: `Check the cable. ${HEAD_SILENCE}`,
  iec62056: `Check the cable. ${HEAD_SILENCE} If the meter sends only when asked, set Repeat every in place of listening.`,
};

const INVERSION = "A P1 signal is inverted, so the cable must invert it, and the adapter must not do so again.";
export const WRONG_SPEED = "Check the baud rate: Read now in the node's dialog finds it.";

/** Why bytes came and no telegram. A key or a model that does not fit says more than damage does. */
export function errorOfNoise(model: ModelId, faults: readonly Fault[], speedAdvice = WRONG_SPEED): MeterError {
  const cause = faults.findLast(({ code }) => code !== "CORRUPT") ?? faults.at(-1);
  if (cause) return new MeterError(cause.code, cause.message);
  const advice = [
    speedAdvice,
    (model === "auto" || model === "p1") && INVERSION,
    model !== "p1" && "A reading head must sit straight, and out of bright light.",
    "Meters that send binary DLMS cannot be read.",
  ];
  return new MeterError("CORRUPT", `Bytes come, but they are no telegram. ${advice.filter(Boolean).join(" ")}`);
}
