// The name that each value has in messages: the user's, our common one, or the list's own. No two are the same.
import { quote } from "../../base/errors";
import { meaningOf } from "../../base/quantities";
import { commonNames, conversionTo } from "./common-names";
import { type Entry, isNumeric } from "./entry";
import type { Interview } from "./interview";
import { alternativesOf } from "./units";

const LONGEST_NAME = 80;

/** A comma would part a list of fields, and a spreadsheet would run what starts like a formula. */
export const plainText = (text: string): string =>
  text
    .slice(0, 200)
    .replace(/[\s\p{Cc},\ufffd"]+/gu, " ")
    .replace(/^[ =+\-@#]+/, "")
    .trim();

const plainName = (text: string): string =>
  plainText(text)
    .slice(0, LONGEST_NAME)
    .replace(/[ .¹²³*]{1,9}$/, "");

/** What the choices about one value are called by. */
export const keyOf = ({ row }: Entry, nth: number): string => (nth === 0 ? `${row}` : `${row}.${nth}`);

function settleUnits(entries: readonly Entry[], interview: Interview): void {
  for (const entry of entries) {
    const both = alternativesOf(entry.unit);
    if (!both) continue;
    const text = `Some rows have two units, such as ${quote(entry.unit)}. Which is the meter set to?`;
    const answer = interview.offer("unit", text, {
      both: "I do not know",
      first: `The first: ${both[0]}`,
      second: `The second: ${both[1]}`,
    });
    if (answer !== "both") entry.unit = both[answer === "first" ? 0 : 1];
  }
}

/** Renames the entries, and brings those with a common name into its unit. Their former names become descriptions. */
export function giveNames(keyed: ReadonlyMap<Entry, string>, interview: Interview): void {
  const entries = [...keyed.keys()];
  settleUnits(entries, interview);
  const scaleRows = new Set(entries.flatMap(({ exponentRow, factorRow }) => [exponentRow, factorRow]));
  const offered = commonNames(entries.filter((entry) => !scaleRows.has(entry)));
  const text = "Which names shall the values have?";
  const answers = {
    common: "The common names and units where they fit, which dashboards and consumption need",
    own: "Those of the list",
  };
  const isCommon = offered.size > 0 && interview.offer("names", text, answers) === "common";

  const typed = (entry: Entry): string => plainName(interview.choice(`name:${keyed.get(entry)}`) ?? "");
  const rank = (entry: Entry): number => (typed(entry) ? 0 : isCommon && offered.has(entry) ? 1 : 2);
  const taken = new Set<string>();
  for (const entry of entries.toSorted((a, b) => rank(a) - rank(b))) {
    const own = plainName(entry.name) || plainName(entry.description ?? "") || `Register ${entry.address}`;
    let name = [typed(entry), offered.get(entry), own][rank(entry)] as string;
    const isMeasured = isNumeric(entry.type) && !scaleRows.has(entry) && meaningOf(name) !== undefined;
    const conversion = isMeasured && !taken.has(name) ? conversionTo(name, entry.unit) : undefined;
    // Other nodes take a common name at its word, so a value in another unit must not have one.
    const misleads =
      isMeasured && entry.unit !== undefined && (rank(entry) === 2 ? conversion?.factor !== 1 : !conversion);
    if (misleads) name = `${name} (${plainText(entry.unit ?? "")})`;
    else if (conversion) {
      entry.scale *= conversion.factor;
      entry.offset &&= entry.offset * conversion.factor;
      entry.unit = conversion.unit;
    }
    if (taken.has(name)) name = `${name} ${entry.address}`;
    if (taken.has(name)) name = `${name} (${keyed.get(entry)})`;
    taken.add(name);
    entry.description = name === own ? entry.description : own;
    entry.name = name;
  }
}
