// The total of an electricity meter that counts only by tariff.
import { tidy } from "../../../base/numbers";
import type { Telegrams } from "../../protocols/mbus/readout";
import type { Named } from "./dialect";

const BY_TARIFF = /^((?:re)?activeEnergy(?:Import|Export))T\d+$/;

/** Saia-Burgess's two-way meters send the direction under this code, where their others send the tariff in force. */
const DIRECTION_CODE = "FF 14";
const TWO_WAY =
  "Its two counters seem to be import and export, not tariffs, so they are not added up. If its display agrees, " +
  "rename activeEnergyImportT1 to activeEnergyImport, and activeEnergyImportT2 to activeEnergyExport.";

/** A further tariff may be in a part that was not read. */
function isWhole(telegrams: Telegrams): boolean {
  const last = telegrams.at(-1);
  return (!last?.moreFollow || last.endsRound === true) && !telegrams.some(({ undecoded }) => undecoded);
}

function countsDirections(telegrams: Telegrams, all: readonly Named[]): boolean {
  const sendsDirection = telegrams.some(({ records }) => records.some(({ vif }) => vif === DIRECTION_CODE));
  const ofThatDesign = ["SBC", "ELT", "FIN"].includes(telegrams[0].header.manufacturer ?? "");
  return ofThatDesign && sendsDirection && all.some(({ name }) => name === "activeEnergyImportT2");
}

/** `taken` are the names that the user's renaming gives to other values. */
export function tariffTotals(
  telegrams: Telegrams,
  all: readonly Named[],
  taken: ReadonlySet<string>,
): { totals: Named[]; notice?: string } {
  const has = (wanted: string): boolean => taken.has(wanted) || all.some(({ name }) => name === wanted);
  if (countsDirections(telegrams, all)) return { totals: [], notice: has("activeEnergyImport") ? undefined : TWO_WAY };
  if (!isWhole(telegrams)) return { totals: [] };
  const totalOf = ({ name }: Named): string | undefined => BY_TARIFF.exec(name)?.[1];
  const totals = all.flatMap((first): Named | [] => {
    const name = totalOf(first);
    if (name === undefined || first.name !== `${name}T1` || has(name)) return [];
    const terms = all.filter((named) => totalOf(named) === name);
    const known = terms.every(({ value, unit }) => typeof value === "number" && unit === first.unit);
    const sum = terms.reduce((total, { value }) => total + Number(value), 0);
    return { name, value: known ? tidy(sum) : null, unit: first.unit, standing: "addition" };
  });
  return { totals };
}
