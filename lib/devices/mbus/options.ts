// The properties that meter-mbus adds to its node.
import { invalid, quote } from "../../errors";
import { isRecord, wholeNumber, yesOrNo } from "../../parse";
import { payloadText } from "../../payload";
import { type ReadoutOptions, USUAL_MOST_TELEGRAMS } from "../../protocols/mbus/readout";
import type { Option, Options } from "../../model/definition";

const LONGEST_RENAMING = 20_000;
const MOST_RENAMED = 500;
const NAME = /^[A-Za-z]\w{0,99}$/;

function pairsIn(given: unknown): { place: string; pair: unknown[] }[] {
  if (isRecord(given)) return Object.entries(given).map((pair) => ({ place: quote(pair[0]), pair }));
  return payloadText(given, LONGEST_RENAMING, "rename")
    .split(/\r\n|[\r\n]/)
    .map((line, at) => ({ place: `line ${at + 1}`, pair: line.split(/[\s=:;,>"'-]+/).filter(Boolean) }))
    .filter(({ pair }) => pair.length > 0);
}

function parseRenaming(given: unknown): Map<string, string> {
  const renaming = new Map<string, string>();
  for (const { place, pair } of pairsIn(given)) {
    const [old, wanted] = pair.map((name) => (typeof name === "string" && NAME.test(name) ? name : undefined));
    if (pair.length !== 2 || !old || !wanted) {
      throw invalid(
        `rename, ${place}: write oldName = newName, each of letters and digits, not ${quote(pair.join(" "))}.`,
      );
    }
    if (renaming.has(old)) throw invalid(`rename, ${place}: ${old} is renamed twice.`);
    if ([...renaming.values()].includes(wanted)) throw invalid(`rename, ${place}: two values would be ${wanted}.`);
    if (renaming.set(old, wanted).size > MOST_RENAMED) throw invalid(`rename holds more than ${MOST_RENAMED} names.`);
  }
  return renaming;
}

export const subcodeRule = wholeNumber(0, 255);

export const options: readonly Option[] = [
  {
    name: "rename",
    label: "Rename values",
    description: "Your own names for values, one to a line, such as activeEnergyNo2 = activeEnergyExport.",
    input: "multiline",
    parse: parseRenaming,
    rare: true,
  },
  {
    name: "applicationReset",
    label: "Reset before reading",
    description:
      "Sends an application reset before each readout, which some meters need. It also ends a selection of records.",
    rule: yesOrNo,
    default: false,
    rare: true,
  },
  {
    name: "resetSubcode",
    label: "Reset subcode",
    description:
      "Sends that reset with this subcode, in decimal. On many meters it chooses the data: 16 user data, 80 instantaneous values.",
    rule: subcodeRule,
    rare: true,
  },
  {
    name: "wakeUp",
    label: "Wake-up (ms)",
    description: "Sends a wake-up pattern for so many ms before each readout. An optical head usually needs 2200.",
    rule: wholeNumber(0, 10_000),
    rare: true,
  },
  {
    name: "maxTelegrams",
    label: "Most telegrams",
    description: `Ends a readout after so many telegrams; ${USUAL_MOST_TELEGRAMS} if blank. 1 spares a battery where the first has all you need.`,
    rule: wholeNumber(1, 255),
    rare: true,
  },
];

export function readoutOptions({ applicationReset, resetSubcode, wakeUp, maxTelegrams }: Options): ReadoutOptions {
  return {
    applicationReset: typeof resetSubcode === "number" ? [resetSubcode] : applicationReset ? [] : undefined,
    wakeUp: wakeUp as number | undefined,
    mostTelegrams: maxTelegrams as number | undefined,
  };
}

export function renamingIn({ rename }: Options): ReadonlyMap<string, string> {
  return (rename as Map<string, string> | undefined) ?? new Map();
}
