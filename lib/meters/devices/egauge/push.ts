// Documents that reached the flow another way, above all by the device's own HTTP POST.
import { setNewest } from "../../../base/bounded";
import { quote } from "../../../base/errors";
import { parseDocument } from "../../protocols/egauge/documents";
import { checkValueCount } from "../../protocols/egauge/limits";
import type { Row, Stored } from "../../protocols/egauge/stored";
import type { Context, Result } from "../../model/definition";
import { changeNotice, describeConfiguration, liveResult, nameNotice, recordOf, statusResult } from "./readings";
import { exactCounters, registersOf, unitsOfAll } from "./register-types";

export const RECORDS_PER_MESSAGE = 1000;
const MOST_SENDERS = 200;
/** In all the records of one document: enough for 4 MB of power registers, which give two values each. */
const MOST_VALUES = 1_100_000;

interface Sender {
  configuration?: string;
  newest?: Row;
}

/** A push names no device, so one is known by when its recording began and by its registers. */
function exchangeMemory({ epoch, columns, configuration, rows }: Stored, { memory }: Context): Sender {
  if (epoch === undefined || configuration === undefined) return {};
  const key = JSON.stringify([epoch, columns]);
  const known = (memory.get(key) ?? {}) as Sender;
  setNewest(memory, key, { configuration, newest: rows.at(-1) }, MOST_SENDERS);
  return known;
}

function storedResults(stored: Stored, context: Context): Result[] {
  const { configuration, columns, rows, omitted = [] } = stored;
  const registers = registersOf(columns, "last");
  if (rows[0]) checkValueCount(rows.length * Object.keys(recordOf(registers, rows[0])).length, MOST_VALUES);
  const sender = rows[0] ? exchangeMemory(stored, context) : {};
  const follows = sender.configuration === configuration && Number(sender.newest?.time) < Number(rows[0]?.time);
  const lead = follows ? sender.newest : undefined;
  const notice =
    omitted.length > 0
      ? `${omitted.length} of the CSV's columns, from ${quote(omitted[0])} on, are not energy and were left out. The XML has them all.`
      : (changeNotice(sender.configuration, configuration) ?? nameNotice(registers));
  return Array.from({ length: Math.ceil(rows.length / RECORDS_PER_MESSAGE) || 1 }, (_, part) => {
    const first = part * RECORDS_PER_MESSAGE;
    const some = rows.slice(first, first + RECORDS_PER_MESSAGE);
    return {
      values: {},
      rows: some.map((row, index) => recordOf(registers, row, rows[first + index - 1] ?? lead)),
      units: { ...unitsOfAll(registers), averagedOver: "s" },
      meter: describeConfiguration(configuration),
      extra: { registers: some.map(({ counters }) => exactCounters(registers, counters)) },
      notice,
    };
  });
}

export function decodeDocument(payload: unknown, context: Context): Result[] {
  const document = parseDocument(payload);
  if (document.kind === "stored") return storedResults(document, context);
  return [document.kind === "live" ? liveResult(document) : statusResult(document)];
}
