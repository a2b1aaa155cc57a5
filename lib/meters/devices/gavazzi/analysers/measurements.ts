// Live values, harmonics and extremes.
import { upTo } from "../../../../base/numbers";
import type { Group, Values } from "../../../model/definition";
import { field, phases } from "../../../model/fields";
import type { Analyser } from "./analyser";
import { type Image, type Item, itemGroup, readBlock, readImage, words } from "./memory";
import { addStored, loadTypeOf, magnitudeOf, scaled, SCALES, storedFields, type Variable } from "./variables";

const LIVE_AREA = words(0x0000, 118);

/** The code of the variable in each four bytes from 0000h to 00C7h. */
// prettier-ignore
const liveCodes = [
  0, 8, 12, 1, 9, 13, 2, 10, 14, 4, 5, 6, 20, 16, 24, 21, 17, 25, 22, 18, 26, 7, 11, 15, 23, 19, 27,
  ...upTo(18).map((index) => 29 + index), 47, 48, 49, 50, 28,
];

function liveItems({ name, format, loadType }: Variable, address: number, named = field(name)): Item[] {
  // The scales end the table, and come in the same request as the value, so that the two always belong together.
  const needs = [words(address, format === "tenths" || format === "powerFactor" ? 2 : LIVE_AREA.count - address / 2)];
  const signed = (image: Image): number | null => scaled(image.readInt32BE(address), format, image);
  const item: Item = { ...named, needs, value: (image) => magnitudeOf(signed(image), format) };
  return loadType ? [item, { ...field(loadType), needs, value: (image) => loadTypeOf(signed(image)) }] : [item];
}

/** The variables in the order of the live table. `last` names those from 00C8h on, where the models differ. */
export function liveTable({ variables }: Analyser, last: readonly string[]): Variable[] {
  return [
    ...liveCodes.map((code) => variables[code]),
    ...last.map((wanted) => variables.find(({ name }) => name === wanted)),
  ] as Variable[];
}

/** A set bit switches the harmonic analysis of its phase off. */
export const ANALYSIS_OFF = 0x200c;
/** In ms. The documents want the EEPROM left alone while measuring, so that setting is not read with every poll. */
const ANALYSIS_SETTING_LASTS = 15_000;

/** The meter still holds a number for such a distortion, but it means nothing. */
function isNotAnalysed({ analysedPhase }: Variable, analysisOff: number): boolean {
  return analysedPhase !== undefined && ((analysisOff >> analysedPhase) & 1) === 1;
}

/** The live table, the documents' `UN` that follows it, and the counters. */
export function measurementsGroup({ map }: Analyser, table: readonly Variable[], counters: readonly Item[]): Group {
  const un = field("voltageUn", { label: "Voltage UN", unit: "V", kind: "instantaneous" });
  const live = [
    ...table.flatMap((variable, index) => liveItems(variable, 4 * index)),
    ...liveItems({ name: un.name, format: "voltage" }, 4 * table.length, un),
  ];
  const group = itemGroup(map, [...live, ...counters], [LIVE_AREA]);
  const distortions = table.filter(({ analysedPhase }) => analysedPhase !== undefined);
  return {
    ...group,
    async read(session, wanted) {
      const result = await group.read(session, wanted);
      const given = distortions.filter(({ name }) => name in result.values);
      if (given.length === 0) return result;
      const analysisOff = await session.remember("analysis off", ANALYSIS_SETTING_LASTS, async () =>
        (await readBlock(session, map, words(ANALYSIS_OFF))).readUInt16BE(),
      );
      for (const variable of given) if (isNotAnalysed(variable, analysisOff)) result.values[variable.name] = null;
      return result;
    },
  };
}

const HIGHEST_ORDER = 50;
const ROW_BYTES = 20;

/** A row holds three voltages, three currents and three angles. THD comes first, and its odd and even parts last. */
export function harmonicsGroup({ map }: Analyser, first: number): Group {
  const cells = (stem: string, row: number, column: number, divisor: number): Item[] =>
    phases.map((phase, index) => {
      const address = first + row * ROW_BYTES + 2 * (column + index);
      const isAngle = column === 6;
      return {
        ...field(stem + phase),
        needs: [words(address), words(ANALYSIS_OFF)],
        value(image) {
          if (image.readUInt16BE(ANALYSIS_OFF) & (1 << index)) return null;
          return (isAngle ? image.readInt16LE(address) : image.readUInt16LE(address)) / divisor;
        },
      };
    });
  const distortion = (part: string, row: number): Item[] => [
    ...cells(`voltageThd${part}`, row, 0, 10),
    ...cells(`currentThd${part}`, row, 3, 10),
  ];
  const items = [
    ...distortion("", 0),
    ...distortion("Odd", HIGHEST_ORDER + 1),
    ...distortion("Even", HIGHEST_ORDER + 2),
    ...upTo(HIGHEST_ORDER).flatMap((index) => [
      ...cells(`voltageHarmonic${index + 1}`, index + 1, 0, 100),
      ...cells(`currentHarmonic${index + 1}`, index + 1, 3, 100),
      ...cells(`harmonicAngle${index + 1}`, index + 1, 6, 10),
    ]),
  ];
  return {
    ...itemGroup(map, items, [words(first, ((HIGHEST_ORDER + 2) * ROW_BYTES) / 2 + 6)]),
    description: "Harmonics 1 to 50 with their angles. A phase whose analysis is switched off reads as null.",
  };
}

/** The twelve maxima and eight minima: where each one's variable is chosen, and where its value is. */
export const extremeSlots = [
  ...upTo(12).map((n) => ({ name: `max${n + 1}`, suffix: "Max", choice: 0x20c0 + 2 * n, value: 0x2100 + 2 * n })),
  ...upTo(8).map((n) => ({ name: `min${n + 1}`, suffix: "Min", choice: 0x20d8 + 2 * n, value: 0x2120 + 2 * n })),
];

const extremePlaces = [{ needs: [SCALES, words(ANALYSIS_OFF), words(0x20c0, 20), words(0x2100, 24)] }];

export function extremesGroup({ map, variables }: Analyser): Group {
  return {
    description: "The 12 maxima and 8 minima that the settings max1Variable to min8Variable choose.",
    fields: storedFields(variables, ["Max", "Min"]),
    async read(session) {
      const image = await readImage(session, map, extremePlaces);
      const values: Values = {};
      for (const { suffix, choice, value } of extremeSlots) {
        const word = image.readUInt16BE(choice);
        const variable = word >> 12 === 0b0101 ? variables[word & 0x3f] : undefined;
        if (!variable || Object.hasOwn(values, variable.name + suffix)) continue;
        addStored(values, variable, suffix, image.readUInt16BE(value), image);
        if (isNotAnalysed(variable, image.readUInt16BE(ANALYSIS_OFF))) values[variable.name + suffix] = null;
      }
      return { values };
    },
  };
}
