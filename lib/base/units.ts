import { tidy } from "./numbers";

const PREFIXES = { m: 1e-3, k: 1e3, M: 1e6, G: 1e9 };

const prefixed = (base: string, ...prefixes: (keyof typeof PREFIXES)[]): Record<string, number> => ({
  [base]: 1,
  ...Object.fromEntries(prefixes.map((prefix) => [prefix + base, PREFIXES[prefix]])),
});

/** Units of one quantity, each as a multiple of the first. Capitals matter: mW is not MW. */
const SCALES: readonly Readonly<Record<string, number>>[] = [
  ...["W", "var", "VA", "varh", "VAh", "Ω"].map((base) => prefixed(base, "k", "M")),
  ...["V", "A"].map((base) => prefixed(base, "m", "k")),
  { ...prefixed("Wh", "k", "M", "G"), J: 1 / 3600, kJ: 1 / 3.6, MJ: 1e3 / 3.6, GJ: 1e6 / 3.6 },
  { L: 1, "m³": 1000 },
  { "L/h": 1, "L/min": 60, "L/s": 3600, "m³/h": 1000 },
  { kg: 1, t: 1000 },
  { "kg/h": 1, "t/h": 1000 },
  { Pa: 1, mbar: 100, kPa: 1000, bar: 1e5 },
  { s: 1, min: 60, h: 3600, d: 86_400 },
];

/** As keyboards and register tables have them. */
function spelt(unit: string): string {
  const written = unit
    .trim()
    .replace(/^m3/, "m³")
    .replace(/^l(?=$|\/)/, "L");
  const kilo =
    /^k/i.test(written) && SCALES.flatMap(Object.keys).find((each) => each.toLowerCase() === written.toLowerCase());
  return kilo || written;
}

/** The units into which a value of this unit can be converted, with itself. */
export function unitsLike(unit: string): string[] {
  const own = spelt(unit);
  if (own === "°C") return [own, "°F"];
  return Object.keys(SCALES.find((scale) => Object.hasOwn(scale, own)) ?? { [own]: 1 });
}

/** Undefined if the two are not units of one quantity. */
export function converter(from: string, to: string): ((value: number) => number) | undefined {
  if (from === to) return (value) => value;
  const [given, wanted] = [spelt(from), spelt(to)];
  if (given === wanted) return (value) => value;
  if (given === "°C" && wanted === "°F") return (value) => tidy(1.8 * value + 32, 12);
  const scale = SCALES.find((each) => Object.hasOwn(each, given) && Object.hasOwn(each, wanted));
  return scale && ((value) => tidy((value * Number(scale[given])) / Number(scale[wanted]), 14));
}
