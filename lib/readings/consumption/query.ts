// The answer to a query: a row for each counter and step.
import { BYTE_ORDER_MARK, csvLine, csvTable } from "../../base/csv";
import { invalid, quote } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { noticeOfSeconds } from "../../base/wall-clock";
import { listed } from "../../base/text";
import { mediumOf } from "../counters/billing";
import type { Records } from "./ledger";
import { billingSeries, factsOf, inService, type RecordedMeter, recordedMeters } from "./meters";
import type { Pause } from "./operation";
import { MOST_ROWS, type Names, type Question } from "./options";
import { NO_PEAK, peakOf } from "./peak";
import { type NamedSpan, stepsOf, wallClockText } from "./periods";
import type { Series } from "./series";
import type { ConsumptionRow } from "./types";
import { MISSING, UsageReader } from "./usage";

export type Row = ConsumptionRow;

const ROWS_A_PIECE = 1000;

interface Subject {
  name: Pick<Row, "site" | "meter" | "field" | "unit">;
  series?: Series;
  /** Undefined for a name that has not been recorded. */
  of?: RecordedMeter;
}

function listOf(names: Names | undefined, known: readonly string[]): string[] | undefined {
  if (typeof names !== "string") return names && [...new Set(names)];
  return known.includes(names) ? [names] : [...new Set(names.split(",").map((name) => name.trim()))].filter(Boolean);
}

function subjectsOf(records: Records, question: Question): Subject[] {
  const atSite = recordedMeters(records, question.site);
  const meters = listOf(
    question.meters,
    atSite.map(({ meter }) => meter),
  );
  const fields = listOf(
    question.fields,
    atSite.flatMap(({ series }) => series.map(({ row }) => row.field)),
  );
  const wanted = new Set(meters);
  const chosenOf = (meter: RecordedMeter): Series[] => {
    if (question.billing) return billingSeries(meter, question).map(({ series }) => series);
    if (!fields) return meter.series;
    const listed = meter.series.filter(({ row }) => fields.includes(row.field));
    const rankOf = ({ row }: Series): number => fields.indexOf(row.field);
    return question.firstField
      ? inService(
          listed.sort((a, b) => rankOf(a) - rankOf(b)),
          question,
        )
      : listed;
  };
  const subjects = atSite
    .filter(({ meter }) => !meters || wanted.has(meter))
    .flatMap((meter): Subject[] => {
      const name = { ...(meter.site && { site: meter.site }), meter: meter.meter };
      const chosen = chosenOf(meter);
      if (question.billing && chosen.length === 0) return [{ name: { ...name, field: null, unit: null }, of: meter }];
      return chosen.map((series) => ({
        name: { ...name, field: series.row.field, unit: series.row.unit || null },
        series,
        of: meter,
      }));
    });
  // A tenant must not drop off a statement in silence.
  const found = new Set(subjects.map(({ name }) => name.meter));
  const absent = (meters ?? []).filter((meter) => !found.has(meter));
  const { site } = question;
  const field = fields?.length === 1 ? (fields[0] ?? null) : null;
  return [...subjects, ...absent.map((meter) => ({ name: { ...(site && { site }), meter, field, unit: null } }))];
}

const MOST_NAMED = 3;

function someNames(subjects: readonly Subject[]): string {
  const names = [...new Set(subjects.map(({ name }) => name.meter))];
  return `${names.length > 1 ? "meters" : "meter"} ${listed(names.map(quote), MOST_NAMED)}`;
}

/** One price is right for one medium in one unit. */
function noticeOfPrice(subjects: readonly Subject[]): string | undefined {
  const kinds = new Set<string>();
  for (const { series, of } of subjects) {
    if (!series || !of) continue;
    const { field, unit } = series.row;
    const medium = mediumOf({ field, unit }, factsOf(of));
    kinds.add([medium === "other" ? "" : medium, unit].filter(Boolean).join(" in ") || field);
  }
  if (kinds.size < 2) return undefined;
  return `One price is applied to ${[...kinds].slice(0, 5).join(" and to ")}. Use a query for each, or meter-bill.`;
}

function noticeOf(subjects: readonly Subject[], { start, fields, price }: Question): string | undefined {
  const inSeconds = noticeOfSeconds("msg.since", start);
  if (inSeconds) return inSeconds;
  const counters = fields ? `of ${quote(String(fields))} ` : "";
  if (subjects.length === 0) return `Nothing ${counters}has been recorded yet.`;
  const absent = subjects.filter(({ of }) => !of);
  const unbilled = subjects.filter(({ of, series }) => of && !series);
  const notices = [
    absent.length > 0 && `Nothing ${counters}has been recorded for the ${someNames(absent)}.`,
    unbilled.length > 0 &&
      `No counter of the ${someNames(unbilled)} is clearly the one to bill. Choose one by its name.`,
    price !== undefined && noticeOfPrice(subjects),
  ];
  return notices.filter(Boolean).join(" ") || undefined;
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

export async function rowsOf(
  records: Records,
  question: Question,
  pause: Pause,
): Promise<{ rows: Row[]; notice?: string }> {
  const { price, now } = question;
  const subjects = subjectsOf(records, question);
  const spans = await spansOf(question, subjects.length, pause);
  const rows: Row[] = [];
  for (const { name, series } of subjects) {
    let reader: UsageReader | undefined;
    // What the reader has looked up may change during a pause.
    const watched: Pause = () => pause()?.then(() => (reader = undefined));
    for (const span of spans) {
      reader ??= series && new UsageReader(series, question, now);
      const usage = reader?.of(span) ?? MISSING;
      const cost = price === undefined ? undefined : { cost: usage.consumption && tidy(usage.consumption * price, 13) };
      const peak = !question.peak ? undefined : series ? await peakOf(series, span, now, watched) : NO_PEAK;
      rows.push({ ...name, ...span, ...usage, ...cost, ...peak });
      const paused = watched();
      if (paused) await paused;
    }
  }
  return { rows, notice: noticeOf(subjects, question) };
}

/** The rows as JSON or as CSV, a thousand at a time. */
export function* piecesOf(rows: readonly Row[], { format, zone, price, peak }: Question): Generator<string> {
  const columns = [
    ...(rows.some(({ site }) => site) ? ["site"] : []),
    ...["meter", "field", "unit", "period", "start", "end", "opening", "closing", "consumption", "quality"],
    ...(price === undefined ? [] : ["cost"]),
    ...(peak ? ["peak", "peakTime"] : []),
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
        some.map((row) => ({
          ...row,
          start: shown(row.start),
          end: shown(row.end),
          peakTime: row.peakTime && shown(row.peakTime),
        })),
        { format, header: false },
      );
  }
}
