// The parsers are large, and most sites have no eGauge, so each is loaded when it is first needed.
import type * as Csv from "csv-parse/sync";
import type * as Xml from "fast-xml-parser";

export const xmlLibrary = (): typeof Xml => require("fast-xml-parser");
export const csvLibrary = (): typeof Csv => require("csv-parse/sync");
