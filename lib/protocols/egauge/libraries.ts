// The parsers are large, and most sites have no eGauge, so each is loaded when it is first needed.
import { createRequire } from "node:module";
import type * as Csv from "csv-parse/sync";
import type * as Xml from "fast-xml-parser";

const load = createRequire(__filename);
let xml: typeof Xml | undefined;

export const xmlLibrary = (): typeof Xml => (xml ??= load("fast-xml-parser") as typeof Xml);
export const csvLibrary = (): typeof Csv => load("csv-parse/sync");
