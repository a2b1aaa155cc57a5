// The history page's figures, worked out in this process from a file that a test fills.
import { choiceIn } from "../../lib/readings/history/choice";
import { viewOf, yearOf } from "../../lib/readings/history/operations";
import { checkRoles } from "../../lib/readings/history/roles";
import { at, useBooks } from "./consumption";
import { archive } from "./recorded-site";

export const [IMPORT, EXPORT] = ["activeEnergyImport", "activeEnergyExport"];
export const hourOf = (time) => new Date(time).getUTCHours();

/** A figure as `24 measured`. */
export const said = ({ value, quality }) => `${value} ${quality}`;

/** Returns `open(zone)`. A rate is a number or a function of the time. */
export function useHistory() {
  const openBooks = useBooks();
  return (zone = "UTC") => {
    const books = openBooks(zone);
    const ask =
      (answer) =>
      (query, roles = [], more = {}) => {
        const question = {
          ...choiceIn(new URLSearchParams(query)),
          zone,
          now: books.now,
          roles: checkRoles(roles),
          ...more,
        };
        return books.ledger.read((records) => answer(records, question, more.pause ?? (() => undefined)));
      };
    return {
      books,
      view: ask(viewOf),
      year: ask(yearOf),
      meter(label, since, until, rates, options) {
        const named = Object.entries(typeof rates === "object" ? rates : { [IMPORT]: rates });
        const functions = named.map(([field, rate]) => [field, typeof rate === "number" ? () => rate : rate]);
        books.record(archive(label, at(since), at(until), Object.fromEntries(functions), options));
      },
    };
  };
}
