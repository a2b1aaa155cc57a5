// The properties that meter-mbus adds to its node.
import { wholeNumber, yesOrNo } from "../../../base/parse";
import { USUAL_MOST_TELEGRAMS } from "../../protocols/mbus/fresh-start";
import type { ReadoutOptions } from "../../protocols/mbus/readout";
import type { Option, Options } from "../../model/definition";
import { parseOwnRequest } from "./own-request";
import { parseRenaming, type Renaming } from "./renaming";

export const subcodeRule = wholeNumber(0, 255);

export const options: readonly Option[] = [
  {
    name: "rename",
    label: "Rename values",
    description:
      "Your own names for values, one to a line, such as activeEnergyNo2 = activeEnergyExport. A factor and a unit may follow, as in volumeSubunit1 = garden * 1000 l.",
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
    name: "requestFirst",
    label: "Request before reading",
    description:
      "A request from the meter's manual that chooses its values: the CI field and any data, in hex, such as B1 for an Eastron's voltages and powers. It needs Allow changes.",
    parse: parseOwnRequest,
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

export function renamingIn({ rename }: Options): Renaming {
  return (rename as Renaming | undefined) ?? new Map();
}
