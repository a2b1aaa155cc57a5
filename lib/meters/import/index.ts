// Turns a register list of another form into our own table. What cannot be known is asked, and never guessed.
import { invalid, quote } from "../../base/errors";
import { MOST_ROWS } from "../model/user-table/sheet";
import { isBlank, isRecord } from "../../base/parse";
import type { Entry } from "./entry";
import { splitGrid } from "./grid";
import { joinHalves } from "./halves";
import { type Asked, type Choices, Interview, type Question, type Skipped } from "./interview";
import { readManual } from "./manual";
import { spacedGrid } from "./manual/spaced";
import { giveNames, keyOf } from "./naming";
import { cellsOf, mapOf, soundEntries, withoutClashes } from "./output";
import { type Plausible, plausibleFor, shortCounterWarning } from "./plausible";
import { linesOf } from "./text";
import { isEspHome, isHomeAssistant, readHomeAssistant } from "./tools/home-assistant";
import { isIoBroker, readIoBroker } from "./tools/iobroker";
import { isModpoll, readModpoll } from "./tools/modpoll";

export type { Choices as ImportChoices, Question as ImportQuestion, Skipped as SkippedRow };

export interface ImportResult {
  /** Absent while a question is open. It has wire addresses, and needs no further option. */
  map?: string;
  questions: Question[];
  skipped: Skipped[];
  /** What else the user should know, in sentences. */
  notes: string[];
}

export interface PreviewRow {
  /** The choices `name:<key>` and `use:<key>` are about it. */
  key: string;
  used: boolean;
  /** As it is sent. */
  address: number;
  cells: Record<string, string | undefined>;
  /** What the list says: one row, or the two that were joined. */
  sources: { row: number; text: string }[];
  /** What the user should check about it. */
  warning?: string;
  plausible?: Plausible;
}

/** The import as it stands, with an answer on trial for each open question. */
export interface Preview extends Omit<ImportResult, "questions" | "skipped"> {
  /** What the list was taken for. */
  source: string;
  /** The answered ones too. */
  questions: Asked[];
  rows: PreviewRow[];
  skipped: (Skipped & { text: string })[];
}

const MANUAL = "a table";
const LONGEST_SOURCE = 400;

interface ReadList {
  source: string;
  entries: Entry[];
  /** What each row says, by its number. */
  texts: Map<number, string>;
}

function readList(given: unknown, interview: Interview): ReadList {
  const lines = linesOf(given, interview);
  if (isEspHome(lines)) {
    throw invalid("This is ESPHome's YAML, which cannot be imported. Paste the table from the meter's manual instead.");
  }
  const asLines = (): Map<number, string> => new Map(lines.map((line, at) => [at + 1, line]));
  if (isHomeAssistant(lines)) {
    const entries = joinHalves(readHomeAssistant(lines, interview), interview);
    return { source: "Home Assistant's YAML", entries, texts: asLines() };
  }
  const split = splitGrid(lines);
  const grid = split ?? spacedGrid(lines, interview);
  const texts = split
    ? new Map(split.lines.map(({ row, cells }) => [row, cells.filter(Boolean).join(" | ")]))
    : asLines();
  if (isIoBroker(grid))
    return { source: "an export of ioBroker", entries: joinHalves(readIoBroker(grid, interview), interview), texts };
  if (isModpoll(grid))
    return { source: "modpoll's CSV", entries: joinHalves(readModpoll(grid, interview), interview), texts };
  if (grid.lines.length > 1.2 * MOST_ROWS) throw tooLong();
  return { source: MANUAL, entries: readManual(grid, interview), texts };
}

const tooLong = (): Error => invalid(`The list has over ${MOST_ROWS} registers. Keep only those that you need.`);

function checkChoices(choices: unknown): Choices {
  if (isBlank(choices)) return {};
  if (!isRecord(choices)) throw invalid(`choices must be an object of answers by id, but is ${quote(choices)}.`);
  const given = Object.entries(choices).filter(([, answer]) => !isBlank(answer));
  const odd = given.find(([, answer]) => typeof answer !== "string");
  if (odd) throw invalid(`The answer to ${quote(odd[0])} must be text, but is ${quote(odd[1])}.`);
  return Object.fromEntries(given) as Choices;
}

export function previewImport(list: unknown, choices?: unknown): Preview {
  const interview = new Interview(checkChoices(choices));
  const { source, entries: read, texts } = readList(list, interview);
  const textOf = (row: number, text = texts.get(row) ?? ""): string => text.trim().slice(0, LONGEST_SOURCE);
  if (read.length > MOST_ROWS) throw tooLong();
  const entries = withoutClashes(soundEntries(read, interview), source !== MANUAL, interview);

  const perRow = new Map<number, number>();
  const keyed = new Map(
    entries.map((entry) => {
      perRow.set(entry.row, (perRow.get(entry.row) ?? -1) + 1);
      return [entry, keyOf(entry, perRow.get(entry.row) ?? 0)];
    }),
  );
  const wanted = entries.filter((entry) => interview.choice(`use:${keyed.get(entry)}`) !== "no");
  const used = new Set(wanted.flatMap((entry) => [entry, entry.exponentRow, entry.factorRow]));
  giveNames(new Map([...keyed].filter(([entry]) => used.has(entry))), interview);
  return {
    source,
    map: wanted.length > 0 ? mapOf(entries.filter((entry) => used.has(entry))) : undefined,
    questions: [...interview.asked.values()],
    rows: [...keyed].map(([entry, key]) => ({
      key,
      used: used.has(entry),
      address: entry.address,
      cells: cellsOf(entry),
      sources: [entry.row, entry.secondRow ?? []].flat().map((row) => ({ row, text: textOf(row, entry.source) })),
      warning: entry.warning ?? shortCounterWarning(entry),
      plausible: plausibleFor(entry),
    })),
    skipped: interview.skipped.sort((a, b) => a.row - b.row).map((each) => ({ ...each, text: textOf(each.row) })),
    notes: [...interview.notes],
  };
}

/** `text` may be a file's bytes. `choices` answers questions by their id. Throws `INVALID` if no row can be used. */
export function importTable(text: string | Uint8Array, choices?: Choices): ImportResult {
  const { map, questions: asked, rows, ...told } = previewImport(text, choices);
  const skipped = told.skipped.map(({ row, reason }) => ({ row, reason }));
  const warnings = rows.flatMap(({ used, sources, warning }) =>
    used && warning ? `Row ${sources[0]?.row}: ${warning}` : [],
  );
  const notes = [...told.notes, ...warnings];
  const questions = asked
    .filter(({ open }) => open)
    .map(({ id, text, answers, labels }) => ({ id, text, answers, labels }));
  for (const { id, answers } of questions) {
    const answer = choices?.[id];
    if (!isBlank(answer))
      throw invalid(`The answer to ${id} must be one of ${answers.join(", ")}, but is ${quote(answer)}.`);
  }
  if (questions.length > 0) return { questions, skipped, notes };
  if (map) return { map, questions, skipped, notes };
  const reasons = skipped.slice(0, 3).map(({ row, reason }) => ` Row ${row}: ${reason}`);
  throw invalid(`The list has no register that can be imported.${reasons.join("")}`);
}
