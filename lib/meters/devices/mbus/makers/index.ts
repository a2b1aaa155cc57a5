import type { Header } from "../../../protocols/mbus/header";
import type { Dialect } from "../dialect";
import { electricityMakers } from "./electricity";
import { faultTables } from "./faults";
import { heatAndGasMakers } from "./heat-and-gas";
import { type Maker, nameByRows } from "./table";

const makers = [...electricityMakers, ...heatAndGasMakers];

function namerOf(tables: readonly Maker[]): Dialect["addNames"] {
  return (records, header) => {
    const rows = tables.flatMap((table) => (table.claims(header) ? table.rows : []));
    return records.map((record) => nameByRows(rows, record, records));
  };
}

export const faultNames = namerOf(faultTables);
export const makersNames = namerOf([...faultTables, ...makers]);

export function hasMakersTable(header: Header): boolean {
  return makers.some((maker) => maker.claims(header));
}
