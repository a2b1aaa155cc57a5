// Units as lists spell them, with the scale that some carry.
import { own } from "../../base/parse";

/** Our spelling, and the others in lower case. */
const SPELLINGS: Readonly<Record<string, string>> = {
  V: "v|volts?|v ?[ad]c|vrms",
  A: "a|amps?|amperes?|a ?[ad]c|arms",
  W: "w|watts?",
  VA: "va",
  var: "vars?",
  Wh: "wh|w[ ·.]h|watt[ -]?hours?",
  VAh: "vah",
  varh: "varh",
  Ah: "ah",
  Hz: "hz|hert?z",
  "°C": "[°º˚] ?c|℃|deg ?c|(degrees? |grad )?celsius",
  "°": "[°º]|deg|degrees?|grad",
  "%": "%|pct|percent|prozent",
  "m³": "m[3³]",
  "m³/h": "m[3³]/h",
  l: "l|lit(re|er)s?",
  "l/h": "l/h",
  bar: "bar",
  s: "s|secs?|seconds?|sek|sekunden",
  ms: "ms|millisec(ond)?s?",
  min: "mins?|minutes?|minuten",
  h: "h|hours?|std|stunden",
  Ω: "Ω|ω|ohms?",
};
const PATTERNS = Object.entries(SPELLINGS).map(([unit, pattern]) => [unit, new RegExp(`^(${pattern})$`, "i")] as const);
const PREFIXES: Readonly<Record<string, number>> = { m: 1e-3, k: 1e3, M: 1e6, G: 1e9 };
const TAKES_PREFIX = /^(V|A|W|VA|var|Wh|VAh|varh|Ah|Hz|Ω)$/;

export const isNothing = (cell: string): boolean => /^(\p{Pd}*|\/|n\/?a|n\.a\.|none|keine?|null|ohne)$/iu.test(cell);

const plainUnit = (text: string): string | undefined => PATTERNS.find(([, pattern]) => pattern.test(text))?.[0];

/** A known unit, as a multiple of the one without a prefix. */
export function measureOf(text: string): { unit: string; base: string; multiple: number } | undefined {
  const plain = plainUnit(text);
  if (plain) return { unit: plain, base: plain, multiple: 1 };
  const prefix = text.charAt(0).replace("K", "k");
  const [multiple, base] = [own(PREFIXES, prefix), plainUnit(text.slice(1))];
  // Where the letter case was lost, milli cannot be told from mega.
  if (!multiple || !base || !TAKES_PREFIX.test(base) || /^(m[^A-Z]+|M[AV]|MAH)$/.test(text)) return undefined;
  return { unit: prefix + base, base, multiple };
}

/** In our spelling if it is known, and else as it stands. */
export function unitOf(text = ""): string | undefined {
  if (isNothing(text)) return undefined;
  const bare = /^\[(.*)\]$|^\((.*)\)$/.exec(text)?.slice(1).join("") ?? text;
  const explained = /^(\S+) ?\([\p{L} -]+\)$/u.exec(bare)?.[1];
  return (measureOf(bare) ?? measureOf(explained ?? ""))?.unit ?? bare;
}

/** The two units of `kWh/MWh`, between which a setting of the meter decides. */
export function alternativesOf(unit = ""): [string, string] | undefined {
  const [first, second, third] = unit.split("/").map((part) => measureOf(part.trim()));
  return first && second && !third && first.base === second.base ? [first.unit, second.unit] : undefined;
}
