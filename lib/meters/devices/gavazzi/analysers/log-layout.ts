// The samples of the PQT-90's log. The meter may keep its log when the layout is changed, so one log can hold several.
import { upTo } from "../../../../base/numbers";
import { DAY } from "../../../../base/time";
import type { WallClock } from "../../../../base/wall-clock";
import { CENTURY } from "./clock";
import { pqt90Variables, type Variable } from "./variables";

export const MOST_VARIABLES = 8;
const TIME_BYTES = 5;
export const PLAIN = [""];
export const WITH_EXTREMES = ["", "Max", "Min"];

/** A sample is the number of its variables, then each one's code and its words, then the time. */
export class SampleLayout {
  readonly bytes: number;
  private readonly step: number;

  constructor(
    readonly count: number,
    readonly suffixes: readonly string[],
  ) {
    this.step = 1 + 2 * suffixes.length;
    this.bytes = 1 + count * this.step + TIME_BYTES;
  }

  /** Each with the offset of its first word; undefined if the sample is not of this layout. */
  variablesIn(sample: Buffer): [Variable, number][] | undefined {
    if (sample[0] !== this.count || sample.length < this.bytes) return undefined;
    const found: [Variable, number][] = [];
    for (let at = 1; found.length < this.count; at += this.step) {
      const variable = pqt90Variables[sample.readUInt8(at)];
      if (!variable || found.some(([earlier]) => earlier === variable)) return undefined;
      found.push([variable, at + 1]);
    }
    return found;
  }
}

export const layouts: readonly SampleLayout[] = upTo(MOST_VARIABLES, 1).flatMap((count) =>
  [PLAIN, WITH_EXTREMES].map((suffixes) => new SampleLayout(count, suffixes)),
);

export function clockOfSample(sample: Buffer): Required<WallClock> {
  const [high = 0, low = 0, hour = 0, minute = 0, second = 0] = sample.subarray(-TIME_BYTES);
  return { year: CENTURY + (high >> 1), month: ((high & 1) << 3) | (low >> 5), day: low & 0x1f, hour, minute, second };
}

/** In ms, without a zone, whose rules take too long to ask about every place in a page. */
function wallTimeOf(sample: Buffer): number | null {
  const { year, month, day, hour, minute, second } = clockOfSample(sample);
  const isValid = month >= 1 && month <= 12 && day >= 1 && hour < 24 && minute < 60 && second < 60;
  return isValid ? Date.UTC(year, month - 1, day, hour, minute, second) : null;
}

/** What a sample holds. */
export interface Content {
  layout: SampleLayout;
  /** The names of its variables, sorted and with commas. */
  names: string;
}

/** Bytes of a page that can be read as a sample. They may do so by chance. */
interface Candidate extends Content {
  start: number;
  end: number;
  time: number | null;
}

export function candidateAt(bytes: Buffer, start: number, layout: SampleLayout): Candidate | undefined {
  if (bytes[start] !== layout.count) return undefined;
  const end = start + layout.bytes;
  const sample = bytes.subarray(start, end);
  const names = layout.variablesIn(sample)?.map(([{ name }]) => name);
  return names && { layout, names: names.sort().join(), start, end, time: wallTimeOf(sample) };
}

function candidatesIn(page: Buffer): Candidate[] {
  const found: Candidate[] = [];
  for (let start = 0; start < page.length; start++) {
    for (const layout of layouts) {
      const candidate = candidateAt(page, start, layout);
      if (candidate) found.push(candidate);
    }
  }
  return found;
}

const isAlike = (a: Content, b?: Content): boolean => a.layout === b?.layout && a.names === b.names;
const isNear = (a: Candidate, b?: Candidate): boolean => Math.abs((a.time ?? NaN) - (b?.time ?? NaN)) <= DAY;
/** Chance does not repeat both the variables and the date. */
const areTwins = (a: Candidate, b?: Candidate): boolean => isAlike(a, b) && isNear(a, b);

const follows = (a?: Candidate, b?: Candidate): boolean => !!a && areTwins(a, b) && Number(a.time) >= Number(b?.time);

/** Whether it is one of three samples in a row with equal steps of time, which shows that its own time is whole. */
function isEvenlySpaced({ start, layout }: Candidate, page: Buffer): boolean {
  const timeAt = (place: number): number => candidateAt(page, start + place * layout.bytes, layout)?.time ?? NaN;
  return [-1, 0, 1].some((middle) => timeAt(middle) - timeAt(middle - 1) === timeAt(middle + 1) - timeAt(middle));
}

/** Tells the samples of one layout from bytes that only look like them. It is given the log in order. */
export class SampleSieve {
  private previous?: Candidate;

  /** `first` is what the log's first sample holds, and `set` what the meter's settings now ask for. */
  constructor(
    private readonly first: Content,
    private readonly set?: Content,
  ) {}

  /** Whether each of these samples is real. They follow each other in a page, from its `place`-th on. */
  async sift(samples: readonly Buffer[], place: number, readPage: () => Promise<Buffer>): Promise<boolean[]> {
    const { layout } = this.first;
    const plain = samples.map((sample) => candidateAt(sample, 0, layout));
    const run = this.previous ? [this.previous, ...plain] : plain;
    const isSteady = run.length > 1 && run.slice(1).every((each, index) => follows(each, run[index]));
    if (isSteady && (this.set?.layout ?? layout) === layout) {
      this.previous = plain.at(-1);
      return samples.map(() => true);
    }
    const page = await readPage();
    const others = candidatesIn(page).filter((each) => each.layout !== layout && each.time !== null);
    return samples.map((sample, index) => {
      const own = candidateAt(page, (place + index) * layout.bytes, layout);
      if (!own || !sample.equals(page.subarray(own.start, own.end)) || !this.isReal(own, page, others)) return false;
      if (own.time !== null) this.previous = own;
      return true;
    });
  }

  /** `others` are all the candidates of other layouts in the page. */
  private isReal(own: Candidate, page: Buffer, others: readonly Candidate[]): boolean {
    const { first, set, previous } = this;
    const hasTwin = (one: Candidate): boolean =>
      [one.start - one.layout.bytes, one.end].some((start) => areTwins(one, candidateAt(page, start, one.layout)));
    // Bytes that end where a sample like this one does have only borrowed its time.
    const borrows = ({ end }: Candidate): boolean =>
      end % own.layout.bytes === 0 && isAlike(own, candidateAt(page, end - own.layout.bytes, own.layout));
    const rivals = others.filter(
      (other) => other.start < own.end && other.end > own.start && (isAlike(other, set) || !borrows(other)),
    );
    if (rivals.some(hasTwin)) return false;
    const credible = rivals.filter((rival) => isAlike(rival, set) || isNear(rival, previous));
    // A single sample of a smaller layout, at the place that its number gives it, can lie over the end of an old one.
    if (credible.some(({ start, layout }) => start % layout.bytes === 0) && !isEvenlySpaced(own, page)) return false;
    if (areTwins(own, previous) || hasTwin(own)) return true;
    // A lone sample stands only if its variables are known from elsewhere, and no other layout explains its bytes.
    if (credible.length > 0) return false;
    return [first, set, previous].some((known) => isAlike(own, known));
  }
}
