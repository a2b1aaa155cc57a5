// Apart from on-demand.ts, whose types would make a user's program need those of luxon.
import type * as Importer from "./import";
import { importer } from "./on-demand";

/** Turns a register list of another form into our own table. */
export const importTable: typeof Importer.importTable = (text, choices) => importer.importTable(text, choices);
