import { describeRule } from "../../../lib/base/parse";
import type { Item } from "../../admin/catalogue";
import { onlyOn } from "../offer";
import { type Content, element, fill, matches, prose, searchBox, table } from "./dom";

const SEARCH_FROM = 12;
const MOST_SHOWN = 200;
const LONGEST_LIST = 10;

/** A table that scrolls and, if it is long, can be searched. `texts` are what a search looks at. */
export function searchableTable<T>(
  entries: readonly T[],
  texts: (entry: T) => (string | undefined)[],
  cells: (entry: T) => Content[],
): HTMLElement {
  const box = element("div.metering-scroll");
  const draw = (): void => {
    const found = entries.filter((entry) => matches(search.value, ...texts(entry)));
    fill(
      box,
      table([], found.slice(0, MOST_SHOWN).map(cells)),
      found.length > MOST_SHOWN && element("p", `${found.length - MOST_SHOWN} more: search to narrow the list.`),
      found.length === 0 && element("p", "Nothing matches."),
    );
  };
  const search = searchBox(`Search these ${entries.length}`, draw);
  draw();
  return element("div", entries.length >= SEARCH_FROM && search, box);
}

function cells({ name, label, unit, rule, description, optional, erasesLog, only }: Item): Content[] {
  const choices = rule?.type === "choice" && rule.choices.length > LONGEST_LIST ? rule.choices : undefined;
  const terms = [!choices && rule && describeRule(rule), unit && `in ${unit}`, optional && "optional"];
  const range = terms.filter(Boolean).join(", ");
  const folded = choices && element("details", element("summary", `one of ${choices.length}`), choices.join(", "));
  const remarks = [description, erasesLog && "Writing it erases the log.", only && onlyOn(only)];
  return [
    element("div", element("code", name), element("div.metering-faint", label)),
    element("div", folded, range, element("div.metering-faint", ...prose(remarks.filter(Boolean).join(" ")))),
  ];
}

/** Settings or arguments, with what each may be. */
export function itemTable(items: readonly Item[]): HTMLElement {
  return element(
    "div.metering-items",
    searchableTable(items, ({ name, label, only }) => [name, label, only?.join(" ")], cells),
  );
}
