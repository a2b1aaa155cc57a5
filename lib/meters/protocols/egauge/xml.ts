// XML as a plain tree, and the device's kinds of number. No entity that a document declares is expanded or fetched.
import { MeterError, quote } from "../../../base/errors";
import { xmlLibrary } from "./libraries";
import { checkItemCount, MOST_REGISTERS } from "./limits";

const LONGEST_TAG = 2000;
/** Characters outside the rows of a document. */
const LONGEST_REST = 1_000_000;
const LONGEST_NAME = 200;
const PLAIN_ROW = new RegExp(`<r>((?:\\s*<c>-?\\d{1,20}</c>){1,${MOST_REGISTERS}}\\s*)</r>`, "g");

export interface Element {
  tag: string;
  attributes: Readonly<Record<string, string | undefined>>;
  children: Element[];
  text: string;
}

type ParsedNode = Record<string, unknown>;

const PARSER_OPTIONS = {
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: "",
  ignoreDeclaration: true,
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: "#cdata",
};

const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: "\u00a0" }));

export function garbled(cause: string): MeterError {
  return new MeterError("CORRUPT", `The data is not an eGauge's, or is damaged: ${cause}. Check where it comes from.`);
}

/** It is no damaged document but something else altogether, such as a web page. */
export class ForeignDocument extends MeterError {
  constructor(readonly finding: string) {
    super("CORRUPT", garbled(finding).message);
  }
}

/** An `&` that starts no known entity stays as it is, since the vendor's own examples have it bare. */
function unescaped(text: string): string {
  return text.replace(/&(?:#(\d{1,7})|#x([\da-f]{1,6})|(\w{2,4}));/gi, (whole, decimal, hex, name) => {
    if (name) return ENTITIES.get(name) ?? whole;
    const code = decimal ? Number(decimal) : parseInt(hex, 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

function toElement(tag: string, nodes: ParsedNode[], attributes: object = {}): Element {
  const given = Object.entries(attributes).map(([name, value]) => [name, unescaped(String(value))]);
  const element: Element = { tag, attributes: Object.fromEntries(given), children: [], text: "" };
  for (const node of nodes) {
    const name = Object.keys(node).find((key) => key !== ":@") ?? "";
    const content = node[name];
    if (!Array.isArray(content)) element.text += unescaped(String(content));
    else if (name === "#cdata") element.text += content[0]?.["#text"] ?? "";
    else element.children.push(toElement(name, content, node[":@"] as object | undefined));
  }
  return element;
}

/** The library takes far longer over an element than over text, and a stored document is nearly all cells. */
function withCellsAsText(body: string): string {
  return body.replace(PLAIN_ROW, (_, cells: string) => `<r><![CDATA[${cells.replace(/<\/?c>/g, " ")}]]></r>`);
}

/** The text of each cell of a stored row. */
export function cellsOf(row: Element): string[] {
  return row.children.length > 0 ? childrenOf(row, "c").map(({ text }) => text) : (row.text.match(/\S+/g) ?? []);
}

/** The root element of a whole, well-formed document. */
export function parseXml(text: string): Element {
  if (new RegExp(`<[^<>]{${LONGEST_TAG}}`).test(text)) throw garbled(`a tag is over ${LONGEST_TAG} characters long`);
  const body = text.trim().replace(/<!DOCTYPE[^<>[]*>/i, (doctype) => doctype.replace(/[^\n]/g, ""));
  if (/<!(DOCTYPE|ENTITY)/i.test(body)) throw garbled("it declares entities");
  if (/<html[\s>]/i.test(body.slice(0, 500))) throw new ForeignDocument("it is a web page");
  if (body.replace(PLAIN_ROW, "").length > LONGEST_REST) {
    throw garbled(`it has over ${LONGEST_REST} characters beside its rows`);
  }
  const compact = withCellsAsText(body);
  checkItemCount(compact, /<[^/]|[=&]/);
  const { XMLParser, XMLValidator } = xmlLibrary();
  const verdict = XMLValidator.validate(compact.replaceAll("&", "_"));
  if (verdict !== true) throw garbled(`it is cut off or is not XML, at line ${verdict.err.line}`);
  let roots: Element[];
  try {
    roots = toElement("", new XMLParser(PARSER_OPTIONS).parse(compact)).children;
  } catch {
    throw garbled("its XML cannot be read");
  }
  if (!roots[0] || roots.length > 1) throw garbled("it is not one XML document");
  return roots[0];
}

export function childrenOf(parent: Element, tag: string): Element[] {
  return parent.children.filter((child) => child.tag === tag);
}

/** The children of which there is one for each register. */
export function perRegister(parent: Element, tag: string): Element[] {
  const children = childrenOf(parent, tag);
  if (children.length > MOST_REGISTERS) throw garbled(`it has over ${MOST_REGISTERS} registers`);
  return children;
}

export function textOf(parent: Element, tag: string): string | undefined {
  return parent.children.find((child) => child.tag === tag)?.text;
}

export function registerName(text: string | undefined): string {
  if (text === undefined || text.length > LONGEST_NAME) {
    throw garbled(`a register has no name, or one of over ${LONGEST_NAME} characters`);
  }
  return text;
}

/** A signed 64-bit counter. */
export function counter(text: string | undefined): bigint {
  const digits = text?.trim() ?? "";
  const value = /^[+-]?\d{1,20}$/.test(digits) ? BigInt(digits) : undefined;
  if (value === undefined || value >= 2n ** 64n || value < -(2n ** 63n)) {
    throw garbled(`${quote(text)} is not a 64-bit counter`);
  }
  return BigInt.asIntN(64, value);
}

/** An unsigned 32-bit number, in decimal or hex. */
export function unsigned(what: string, text: string | undefined): number {
  const value = /^(\d{1,10}|0x[\da-f]{1,8})$/i.test(text?.trim() ?? "") ? Number(text) : NaN;
  if (value < 2 ** 32) return value;
  throw garbled(`${what} is ${quote(text)}`);
}

/** Null where it is missing, or is the device's "nan" or "inf". */
export function decimal(text: string | undefined): number | null {
  const digits = text?.trim() ?? "";
  if (/^([+-]?(nan|inf(inity)?))?$/i.test(digits)) return null;
  if (digits.length < 400 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(digits)) return Number(digits);
  throw garbled(`${quote(text)} is not a number`);
}

/** The `serial` attribute, which changes whenever the device's configuration does. */
export function configurationOf({ attributes }: Element): string | undefined {
  return attributes.serial?.trim().toLowerCase().slice(0, 40);
}
