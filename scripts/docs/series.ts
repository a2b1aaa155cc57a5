// Fifty harmonics on three phases become one line: voltageHarmonic{1–50}L{1–3}.

const SHORTEST_SERIES = 4;

interface Entry {
  name: string;
  label?: string;
  description?: string;
}

const numbersIn = (text = ""): string[] => text.match(/\d+/g) ?? [];
const skeleton = (text = ""): string => text.replace(/\d+/g, "#");

function groupBy<T>(entries: readonly T[], keyOf: (entry: T) => unknown): T[][] {
  const groups = new Map<string, T[]>();
  for (const entry of entries) {
    const key = JSON.stringify(keyOf(entry));
    groups.set(key, [...(groups.get(key) ?? []), entry]);
  }
  return [...groups.values()];
}

/** For each number in the texts, what it is in each of them. */
function columnsOf(texts: (string | undefined)[]): string[][] {
  const rows = texts.map((text) => numbersIn(text));
  return numbersIn(texts[0]).map((_, place) => rows.map((row) => row[place] ?? ""));
}

function span(column: string[]): string {
  const values = [...new Set(column)].sort((a, b) => Number(a) - Number(b));
  if (values.length === 1) return values.join();
  const step = Number(values[1]) - Number(values[0]);
  const even = values.every((value, index) => Number(value) === Number(values[0]) + index * step);
  if (even && step === 1 && values.length > 2) return `{${values[0]}–${values.at(-1)}}`;
  return even && values.length > 4 ? `{${values[0]}, ${values[1]}, … ${values.at(-1)}}` : `{${values.join(", ")}}`;
}

/** Undefined unless every combination of the numbers exists, and the words vary only as the name does. */
function asSeries<T extends Entry>(members: T[]): T | undefined {
  const [first] = members;
  if (!first || members.length < SHORTEST_SERIES) return undefined;
  const columns = (part: keyof Entry): string[][] => columnsOf(members.map((member) => member[part]));
  const inName = columns("name");
  if (inName.reduce((product, column) => product * new Set(column).size, 1) !== members.length) return undefined;
  const follows = (column: string[]): boolean =>
    new Set(column).size === 1 || inName.some((other) => other.join() === column.join());
  if (![...columns("label"), ...columns("description")].every(follows)) return undefined;
  const folded = (part: keyof Entry): string | undefined => {
    const spans = columns(part).map(span);
    return first[part]?.replace(/\d+/g, () => spans.shift() ?? "");
  };
  return { ...first, name: folded("name"), label: folded("label"), description: folded("description") };
}

/** Each series takes the place of its first member. Nothing is lost: what is not regular stays as it is. */
export function foldSeries<T extends Entry>(entries: readonly T[]): T[] {
  const places = new Map<T, T | undefined>();
  const fold = (members: T[]): boolean => {
    const series = asSeries(members);
    if (series) members.forEach((member, index) => places.set(member, index === 0 ? series : undefined));
    return series !== undefined;
  };
  const alike = groupBy(entries, (entry) => ({
    ...entry,
    name: skeleton(entry.name),
    label: skeleton(entry.label),
    description: skeleton(entry.description),
  }));
  for (const group of alike) {
    if (!fold(group)) groupBy(group, ({ name }) => numbersIn(name).slice(1)).forEach(fold);
  }
  return entries.flatMap((entry) => (places.has(entry) ? (places.get(entry) ?? []) : entry));
}
