import type * as Importer from "./import";

/** Turns a register list of another form into our own table. The importer is large, and is loaded on first use. */
export const importTable: typeof Importer.importTable = (text, choices) =>
  (require("./import") as typeof Importer).importTable(text, choices);
