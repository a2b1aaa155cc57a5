import { MeterError } from "../../base/errors";
import type { Rule } from "../../base/parse";
import { type Kind, meaningOf } from "../../base/quantities";
import type { Field, Setting } from "./driver";

export interface Wording {
  /** Needed for a name that is not in the vocabulary. */
  label?: string;
  unit?: string;
  kind?: Kind;
  description?: string;
}

/** A name of the vocabulary takes its label, unit and kind from there; a device's own name brings them. */
export function field(name: string, wording: Wording = {}): Field {
  const meaning = meaningOf(name);
  const label = wording.label ?? meaning?.label;
  if (label === undefined) throw new Error(`${name} is not in the vocabulary, so it needs a label`);
  const { unit = meaning?.unit, kind = meaning?.kind ?? "state", description } = wording;
  return { name, label, unit, kind, description };
}

export type SettingWording = Wording & Pick<Setting, "erasesLog" | "afterwards">;

export function settingField(name: string, rule: Rule, wording: SettingWording = {}): Setting {
  return { ...field(name, wording), rule, erasesLog: wording.erasesLog, afterwards: wording.afterwards };
}

export const phases = ["L1", "L2", "L3"] as const;
export const phasePairs = ["L1L2", "L2L3", "L3L1"] as const;

/** What to tell the user once a meter's way of being reached has changed. */
export const afterwards = {
  address: (value: unknown): string => `The meter's address is now ${value}: set Address to that in its nodes.`,
  baudRate: (value: unknown): string => `The meter's baud rate is now ${value}: set that on its bus, or in its nodes.`,
  framing: (value: unknown): string =>
    `The meter's parity and stop bits are now ${value}: set them on its bus, or in its nodes.`,
};

export function mismatch(chosen: string, found: string): MeterError {
  return new MeterError(
    "MISMATCH",
    `The node is set to ${chosen}, but the meter is ${found}. Check the model and the address.`,
  );
}

/** Several notices as one; undefined if there is none. */
export function joinNotices(...notices: (string | false | undefined)[]): string | undefined {
  return notices.filter(Boolean).join(" ") || undefined;
}
