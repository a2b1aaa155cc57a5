// Bills as one table, for a spreadsheet or an accountant.
import { BYTE_ORDER_MARK, type CsvFormat, csvTable } from "../../base/csv";
import { dayOf, type Span } from "./calendar";
import type { Bill } from "./types";

// prettier-ignore
const COLUMNS = [
  "account", "number", "first", "last", "site", "meter", "kind", "band", "quantity", "unit", "price", "amount", "currency",
  "quality", "problems",
];

export const csvHeading = (format: CsvFormat): string => BYTE_ORDER_MARK + csvTable(COLUMNS, [], { format });

/** A row for each line, and then the rows `net`, `tax` and `total`. */
export function csvRows(bill: Bill, zone: string, format: CsvFormat): string {
  const { account, number, currency } = bill;
  const about = ({ start, end }: Span): object => ({
    account,
    number,
    currency,
    first: dayOf(start, zone),
    last: dayOf(end - 1, zone),
  });
  const rows = [
    ...bill.lines.map((line) => ({ ...about(line), ...line })),
    { ...about(bill), kind: "net", amount: bill.net },
    { ...about(bill), kind: "tax", amount: bill.tax },
    { ...about(bill), kind: "total", amount: bill.total, problems: bill.problems.join(" ") },
  ];
  return csvTable(COLUMNS, rows, { format, header: false });
}
