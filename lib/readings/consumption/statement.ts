// The answer to a query: a row for each counter and step.
import { byLabel } from "../overview/words";
import { BYTE_ORDER_MARK, csvLine, csvTable } from "../../base/csv";
import { invalid, quote } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { noticeOfSeconds } from "../../base/time";
import { MOST_ROWS, type Names, type Question } from "./options";
import { type NamedSpan, stepsOf, wallClockText } from "./periods";
import type { Series } from "./series";
import { MISSING, type Usage, UsageReader } from "./usage";

export interface Row extends NamedSpan, Usage {
  /** Only for readings that had one. */
  site?: string;
  meter: string;
  /** Null for a meter that was asked for by name and has never been recorded. */
  field: string | null;
  unit: string | null;
  cost?: number | null;
}

const ROWS_A_PIECE = 1000;

interface Subject {
  name: Pick<Row, "site" | "meter" | "field" | "unit">;
  series?: Series;
}

/** Called between small pieces of work, so that recording can go on beside a long query. */
export type Pause = () => Promise<void> | undefined;

function listOf(names: Names | undefined, known: readonly string[]): string[] | undefined {
  if (typeof names !== "string") return names && [...new Set(names)];
  return known.includes(names) ? [names] : [...new Set(names.split(",").map((name) => name.trim()))].filter(Boolean);
}

/** Flat 2 comes before Flat 10. */

function firstOfEachMeter(all: readonly Series[], fields: readonly string[]): Series[] {
  const meterOf = ({ row }: Series): string => `${row.site}\0${row.meter}`;
  const rankOf = ({ row }: Series): number => fields.indexOf(row.field);
  const best = new Map<string, number>();
  for (const series of all) best.set(meterOf(series), Math.min(rankOf(series), best.get(meterOf(series)) ?? Infinity));
  return all.filter((series) => rankOf(series) === best.get(meterOf(series)));
}

function subjectsOf(all: readonly Series[], question: Question): Subject[] {
  const { site } = question;
  const atSite = all.filter(({ row }) => site === undefined || row.site === site);
  const meters = listOf(
    question.meters,
    atSite.map(({ row }) => row.meter),
  );
  const fields = listOf(
    question.fields,
    atSite.map(({ row }) => row.field),
  );
  const [wantedMeters, wantedFields] = [meters && new Set(meters), fields && new Set(fields)];
  const wanted = atSite.filter(
    ({ row }) => wantedMeters?.has(row.meter) !== false && wantedFields?.has(row.field) !== false,
  );
  const subjects = (fields && question.firstField ? firstOfEachMeter(wanted, fields) : wanted)
    .sort(({ row: a }, { row: b }) => byLabel(a.site, b.site) || byLabel(a.meter, b.meter) || byLabel(a.field, b.field))
    .map((series): Subject => {
      const { site, meter, field, unit } = series.row;
      return { name: { ...(site && { site }), meter, field, unit: unit || null }, series };
    });
  // A tenant must not drop off a statement in silence.
  const found = new Set(subjects.map(({ name }) => name.meter));
  const absent = (meters ?? []).filter((meter) => !found.has(meter));
  const field = fields?.length === 1 ? (fields[0] ?? null) : null;
  return [...subjects, ...absent.map((meter) => ({ name: { ...(site && { site }), meter, field, unit: null } }))];
}

function noticeOf(subjects: readonly Subject[], { start, fields }: Question): string | undefined {
  const inSeconds = noticeOfSeconds("msg.since", start);
  if (inSeconds) return inSeconds;
  const absent = subjects.find(({ series }) => !series)?.name.meter;
  const counters = fields ? `of ${quote(String(fields))} ` : "";
  if (absent !== undefined) return `Nothing ${counters}has been recorded for the meter ${quote(absent)}.`;
  return subjects.length === 0 ? `Nothing ${counters}has been recorded yet.` : undefined;
}

async function spansOf(question: Question, counters: number, pause: Pause): Promise<NamedSpan[]> {
  const { start, end, step, zone, now, untilNow } = question;
  const spans: NamedSpan[] = [];
  for (const span of counters > 0 ? stepsOf({ start, end }, step, zone) : []) {
    if (untilNow && span.start > now) break;
    if (spans.push(span) * counters > MOST_ROWS) {
      throw invalid(
        `The answer would have more than ${MOST_ROWS} rows. Ask for fewer meters or fields, a shorter period or a longer step.`,
      );
    }
    await pause();
  }
  return spans;
}

export async function statement(
  all: readonly Series[],
  question: Question,
  pause: Pause,
): Promise<{ rows: Row[]; notice?: string }> {
  const { price, now } = question;
  const subjects = subjectsOf(all, question);
  const spans = await spansOf(question, subjects.length, pause);
  const rows: Row[] = [];
  for (const { name, series } of subjects) {
    let reader: UsageReader | undefined;
    for (const span of spans) {
      reader ??= series && new UsageReader(series, question, now);
      const usage = reader?.of(span) ?? MISSING;
      const cost = price === undefined ? undefined : { cost: usage.consumption && tidy(usage.consumption * price, 13) };
      rows.push({ ...name, ...span, ...usage, ...cost });
      const paused = pause();
      if (!paused) continue;
      await paused;
      // What it has looked up may have changed meanwhile.
      reader = undefined;
    }
  }
  return { rows, notice: noticeOf(subjects, question) };
}

/** The rows as JSON or as CSV, a thousand at a time. */
export function* piecesOf(rows: readonly Row[], { format, zone, price }: Question): Generator<string> {
  const columns = [
    ...(rows.some(({ site }) => site) ? ["site"] : []),
    ...["meter", "field", "unit", "period", "start", "end", "opening", "closing", "consumption", "quality"],
    ...(price === undefined ? [] : ["cost"]),
  ];
  const texts = new Map<number, string>();
  const shown = (time: number): string | undefined =>
    texts.get(time) ?? texts.set(time, wallClockText(time, zone)).get(time);
  if (format !== "rows") {
    const plain = rows.every(({ site, meter, field, unit }) => /^\p{ASCII}*$/u.test(`${site}${meter}${field}${unit}`));
    yield (plain ? "" : BYTE_ORDER_MARK) + csvLine(columns, format);
  }
  for (let first = 0; first < rows.length; first += ROWS_A_PIECE) {
    const some = rows.slice(first, first + ROWS_A_PIECE);
    if (format === "rows") yield JSON.stringify(some);
    else
      yield csvTable(
        columns,
        some.map((row) => ({ ...row, start: shown(row.start), end: shown(row.end) })),
        { format, header: false },
      );
  }
}
