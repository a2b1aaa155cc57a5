// What the words for a data type say, in English and German. What they leave open stays open.
import type { ByteOrder } from "../entry";

export interface TypeWords {
  /** `integer` says nothing of the sign. */
  kind?: "int" | "uint" | "integer" | "float" | "bcd" | "text" | "bool";
  bits?: number;
  /** Of text, in characters or in registers. */
  length?: number;
  coding?: "signbit" | "mod10000";
  /** Makers mean opposite things by "swapped", and different things by "little-endian". */
  order?: ByteOrder | "unusual";
  /** SMA's formats give the decimals. */
  scale?: number;
  /** SunSpec's power of ten for other rows. */
  isExponent?: boolean;
  /** Any other float of one register is a slip in the list. */
  isHalfPrecision?: boolean;
  /** The words name both a whole number and floating point, so they settle neither the kind nor the decimals. */
  isContradictory?: boolean;
}

type Rule = readonly [
  pattern: string,
  meaning: TypeWords | ((...groups: string[]) => TypeWords & { signed?: boolean }),
];

const sized =
  (kind: TypeWords["kind"]) =>
  (bits: string): TypeWords => ({ kind, bits: bits ? Number(bits) : undefined });
const BITS = " ?(8|16|32|48|64)";

/** Each takes its words out of the text, in this order. */
const RULES: readonly Rule[] = [
  ["fix ?(\\d)", (decimals) => ({ scale: Number(`1e-${decimals}`) })],
  ["temp", { scale: 0.1 }],
  ["raw|taglist|dauer|duration", { scale: 1 }],
  ["ab ?cd|big ?endian|(?:msw|high word|hi word) first", { order: {} }],
  ["cd ?ab|(?:lsw|low word|lo word) first", { order: { lowWordFirst: true } }],
  ["ba ?dc", { order: { lowByteFirst: true } }],
  ["dc ?ba", { order: { lowWordFirst: true, lowByteFirst: true } }],
  ["little ?endian|(?:word )?swap(?:ped)?|inverse|reversed?|vertauscht", { order: "unusual" }],
  ["(?<=(?:word|32) )r", { order: "unusual" }],
  ["order=\\S*", { order: "unusual" }],
  ["sunssf", { kind: "int", bits: 16, isExponent: true }],
  ["sign(?: and)? magnitude|sign ?bit", { kind: "int", coding: "signbit" }],
  ["mod(?:ulo)? ?(?:10000|10k)|m10k", { coding: "mod10000" }],
  ["(?:unsigned char|uchar)", { kind: "uint", bits: 8 }],
  ["signed char", { kind: "int", bits: 8 }],
  [
    "(?:string|str|ascii|char|text|utf ?8|zeichenkette)(?: ?(\\d{1,3}))?",
    (n) => ({ kind: "text", length: +n || undefined }),
  ],
  [
    "([us]) ?([dq]?)word",
    (sign, width) => ({ kind: sign === "u" ? "uint" : "int", bits: { d: 32, q: 64 }[width] ?? 16 }),
  ],
  ["(?:double|doppel) ?wor[dt]|dword", { bits: 32 }],
  ["double(?: precision)?(?: float)?|lreal", { kind: "float", bits: 64 }],
  ["(?:float|fp) ?16", { kind: "float", bits: 16, isHalfPrecision: true }],
  ["(?:float|real|fp?) ?(32|64)(?: ?bits?)?", sized("float")],
  ["float(?:ing point)?|real|single|(?:gleit|flie(?:ß|ss))komma(?:zahl)?", { kind: "float" }],
  ["ieee(?: ?754)?", { kind: "float" }],
  [`(?:u ?int|uns|u|acc|enum|bit ?field|bitmap)${BITS}(?: ?t| ?bits?)?`, sized("uint")],
  [`int${BITS} ?u`, sized("uint")],
  ["unsigned|vorzeichenlos|ohne vorzeichen|uint|enum|bit ?field|bitmap|bitmask", { kind: "uint" }],
  ["signed|vorzeichenbehaftet|mit vorzeichen|two'?s complement|zweierkomplement", { kind: "int" }],
  [`(?:s ?int|int|s|i)${BITS}(?: ?[st]| ?bits?)?`, (bits) => ({ kind: "integer", bits: Number(bits), signed: true })],
  ["ushort", { kind: "uint", bits: 16 }],
  ["ulong|udint", { kind: "uint", bits: 32 }],
  ["dint|slong", { kind: "int", bits: 32 }],
  [`bcd(?:${BITS})?`, sized("bcd")],
  ["long ?long|long ?64|qword", { kind: "integer", bits: 64 }],
  ["long", { kind: "integer", bits: 32 }],
  ["short", { kind: "integer", bits: 16 }],
  ["int|integer|ganzzahl", { kind: "integer" }],
  ["(8|16|32|48|64)(?: ?bits?)?", (bits) => ({ bits: Number(bits) })],
  ["([12468]) ?bytes?", (count) => ({ bits: 8 * Number(count) })],
  ["([1-4]) ?(?:words?|worte?|registers?)", (count) => ({ bits: 16 * Number(count) })],
  ["wor[dt]", { bits: 16 }],
  ["byte", { bits: 8 }],
  ["bool(?:ean)?|bit", { kind: "bool" }],
  ["hex|dec|decimal|dezimal|binary|number|zahl|value", {}],
];
const COMPILED = RULES.map(([pattern, meaning]) => [new RegExp(` (?:${pattern})(?= )`), meaning] as const);

/** Undefined if a word is not known, or two contradict each other in more than that one says floating point. */
export function readTypeWords(text: string): TypeWords | undefined {
  if (text.length > 80 || !/[a-z]/i.test(text)) return undefined;
  let rest = ` ${text.toLowerCase().replace(/[\s_\p{Pd}()[\],:¹²³*]+/gu, " ")} `;
  const all: TypeWords & { signed?: boolean } = {};
  const families = new Set<TypeWords["kind"]>();
  for (const [pattern, meaning] of COMPILED) {
    for (let found = pattern.exec(rest); found; found = pattern.exec(rest)) {
      rest = rest.replace(pattern, "");
      const said = typeof meaning === "function" ? meaning(...found.slice(1)) : meaning;
      families.add(said.kind);
      const kinds = new Set([all.kind, said.kind].filter((kind) => kind && kind !== "integer" && kind !== "float"));
      if (kinds.size > 1 || (all.bits && said.bits && all.bits !== said.bits)) return undefined;
      Object.assign(all, said, { kind: [...kinds][0] ?? said.kind ?? all.kind, bits: said.bits ?? all.bits });
    }
  }
  if (rest.trim() !== "") return undefined;
  const { signed, ...words } = all;
  families.delete(undefined);
  // A column of signs says "signed" of floats too.
  if (families.has("float") && /^\W*(float\d*\W+signed|signed\W+float\d*)\W*$/i.test(text))
    return { ...words, kind: "float" };
  if (families.has("float") && families.size > 1) return { ...words, kind: undefined, isContradictory: true };
  // "int16" is signed, unless "unsigned" stands beside it.
  return signed && words.kind === "integer" ? { ...words, kind: "int" } : words;
}
