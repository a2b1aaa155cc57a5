// Set-points and ranges, whose unit and scale are those of the variable that another setting chooses.
import { invalid } from "../../../../base/errors";
import { shiftDecimal, upTo } from "../../../../base/numbers";
import { type Rule, wholeNumber } from "../../../../base/parse";
import { settingField } from "../../../model/fields";
import { bits, uint16 } from "../../../model/registers/codecs";
import type { Analyser } from "./analyser";
import { CHECK_01, type Entry, entry, type Extras, part } from "./entries";
import { type Image, words } from "./memory";
import {
  exponentOf,
  fromPowerWord,
  fromStoredWord,
  HIGHEST_SCALE,
  scaled,
  SCALES,
  unitOf,
  type Variable,
  WHOLE_UNITS,
} from "./variables";

const HIGHEST_MANTISSA = 1999;
const anyLevel: Rule = { type: "number", min: -2e11, max: 2e11 };
/** The wiring and the two ratios, from which the meter derives its scales. */
const SCALE_SETTINGS = [0x2002, 0x2008] as const;

/** `value` in counts of 10^`exponent`, if that is a whole number. */
function inCounts(value: number, exponent: number): number | undefined {
  const counts = shiftDecimal(value, -exponent);
  return Number.isInteger(counts) ? counts : undefined;
}

/** Powers as stored words, all with the finest scale that fits the largest. */
function powerWords(name: string, powers: readonly number[]): number[] {
  const scales = upTo(HIGHEST_SCALE + 1);
  const fits = (scale: number): boolean =>
    powers.every((power) => Math.abs(inCounts(power, scale - WHOLE_UNITS) ?? Infinity) <= HIGHEST_MANTISSA);
  const scale = scales.find(fits);
  if (scale !== undefined) {
    return powers.map((power) => (((inCounts(power, scale - WHOLE_UNITS) ?? 0) << 4) | scale) & 0xffff);
  }
  const together = powers.length > 1 ? ", and both ends of a range share the power of ten" : "";
  throw invalid(`${name} has too many digits: a power is up to ${HIGHEST_MANTISSA} times a power of ten${together}.`);
}

export function power(name: string, address: number, label: string): Entry {
  return {
    ...settingField(name, { type: "number", min: 0, max: 2e11 }, { label, unit: "W" }),
    own: words(address),
    needs: [words(address)],
    value: (image) => fromPowerWord(image.readUInt16BE(address)),
    store: (value, image) => image.writeUInt16BE(powerWords(name, [Number(value)])[0] ?? 0, address),
  };
}

export function variableChoice(
  analyser: Analyser,
  name: string,
  address: number,
  lowest: number,
  extras: Extras,
): Entry {
  const names = analyser.variables.map((variable) => variable.name);
  return part(name, address, [lowest, 6], names, extras);
}

export interface Level {
  name: string;
  label: string;
  address: number;
}

export interface Watch extends Level {
  levels: readonly [Level, Level];
  /** The levels are the ends of a range. */
  isRange?: boolean;
  /** The levels begin with the check bits 01, which leaves no room for a stored power's own scale. */
  narrow?: boolean;
}

/** The choice of a variable, and the two levels that go with it. */
export function watch(analyser: Analyser, { name, label, address, levels, isRange, narrow }: Watch): Entry[] {
  const variableIn = (image: Image): Variable | undefined => analyser.variables[image.readUInt16BE(address) & 0x3f];
  const isCountedPower = (image: Image): boolean => narrow === true && variableIn(image)?.format === "power";
  const needs = [words(address), ...levels.map((level) => words(level.address))];
  const [room, checkBits] = narrow ? [0x3fff, CHECK_01.pattern] : [0xffff, 0];

  const level = (own: Level): Entry => ({
    ...settingField(own.name, anyLevel, { label: own.label, description: `In the unit of ${name}.` }),
    own: isRange ? words(levels[0].address, 2) : words(own.address),
    needs: [...needs, SCALES],
    unitIn: (image) => unitOf(variableIn(image)),
    value(image) {
      const format = variableIn(image)?.format;
      if (!format) return null;
      const word = image.readUInt16BE(own.address) & room;
      if (isCountedPower(image)) {
        // Without its check bits the word is of some other form, and only the raw value is given.
        const isChecked = (image.readUInt16BE(own.address) & CHECK_01.mask) === checkBits;
        return (isChecked ? scaled(word, format, image) : null) ?? undefined;
      }
      const negative = narrow && format === "powerFactor" && word > room / 2;
      return fromStoredWord(negative ? word | ~room : word, format, image);
    },
    store(value, image, values) {
      const format = variableIn(image)?.format;
      if (!format) throw invalid(`${own.name} needs a variable: write ${name} with it.`);
      // Both maps end an alarm's second level at 0, and a word out of range can make the meter load its defaults.
      if (!isRange && own === levels[1] && Number(value) < 0) throw invalid(`${own.name} cannot be negative.`);
      if (format === "power" && !narrow) {
        const together = isRange ? levels : [own];
        const powers = together.map((end) =>
          Number(values[end.name] ?? fromPowerWord(image.readUInt16BE(end.address))),
        );
        return powerWords(own.name, powers).forEach((word, n) => image.writeUInt16BE(word, together[n]?.address));
      }
      const exponent = exponentOf(format, image);
      const otherwise = isCountedPower(image) ? ` Set it on the keypad, or write ${own.name}Raw.` : "";
      if (exponent === null)
        throw invalid(`${own.name} cannot be written: the meter gives no valid scale for it.${otherwise}`);
      const [lowest, highest] = format === "powerFactor" ? [-1000, 1000] : [0, Math.min(room, 0x7fff)];
      const counts = inCounts(Number(value), exponent);
      if (counts === undefined || counts < lowest || counts > highest) {
        const [min, max, step] = [lowest, highest, 1].map((each) => shiftDecimal(each, exponent));
        throw invalid(
          `${own.name} must be from ${min} to ${max} in steps of ${step} on this meter, but is ${value}.${otherwise}`,
        );
      }
      image.writeUInt16BE((counts & room) | checkBits, own.address);
    },
    caution: (after) =>
      isCountedPower(after)
        ? "How this meter stores the power of an alarm is inferred: check it on the display once."
        : undefined,
    review(before, after) {
      const rescaled = !before.subarray(...SCALE_SETTINGS).equals(after.subarray(...SCALE_SETTINGS));
      const onLiveScale = isCountedPower(after) || ["voltage", "current"].includes(variableIn(after)?.format ?? "");
      if (!rescaled || !onLiveScale) return;
      throw invalid(`Write ctRatio, vtRatio and measuringSystem first, and then ${own.name}, whose scale they set.`);
    },
  });

  const raw = (own: Level): Entry => {
    const wording = { label: `${own.label}, as stored`, description: "Only for a power, beside the real value." };
    const plain = entry(`${own.name}Raw`, own.address, bits(uint16, 0, 14), {
      ...wording,
      check: CHECK_01,
      rule: wholeNumber(0, room),
    });
    return {
      ...plain,
      needs,
      value: (image) => (isCountedPower(image) ? plain.value(image) : undefined),
      // Settings that were read and are written back hold both forms, of which the one that was edited counts.
      store(value, image, values, before) {
        if (plain.value(image) === plain.value(before)) return plain.store(value, image, values, before);
        if (value === plain.value(before)) return;
        throw invalid(`${own.name} and ${plain.name} disagree: write only one of them.`);
      },
      review(_before, after) {
        if (!isCountedPower(after)) throw invalid(`${plain.name} is for a power only: write ${own.name}.`);
      },
    };
  };

  const chosen: Entry = {
    ...variableChoice(analyser, name, address, 0, { label }),
    needs,
    review(before, after, values) {
      const [was, is] = [variableIn(before), variableIn(after)];
      if (was?.format === is?.format && unitOf(was) === unitOf(is)) return;
      const given = (own: Level): boolean => own.name in values || `${own.name}Raw` in values;
      const left = levels.filter((own) => !given(own) && (after.readUInt16BE(own.address) & room) !== 0);
      if (left.length === 0) return;
      throw invalid(`${name} changes the unit, so write ${left.map((own) => own.name).join(" and ")} with it.`);
    },
  };
  return [chosen, ...levels.map(level), ...(narrow ? levels.map(raw) : [])];
}
