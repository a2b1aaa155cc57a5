// The meters and values that are wired to a node, for its dialog to offer.
import { checkFieldNames } from "../../../lib/meters/engine/selection";
import { hostOf, meterLabel, sumLabel } from "../../../lib/base/identity/labels";
import { isBlank } from "../../../lib/base/parse";
import { parseAddress } from "../../../lib/meters/protocols/http/address";
import { type Kind, meaningOf } from "../../../lib/base/quantities";
import { checkValues } from "../../../lib/readings/input/settings";
import { summedValues } from "../../../lib/readings/sum/addable";
import type { FamilyEntry } from "../../admin/catalogue";
import type { SeenMeter } from "../../helpers/seen-meters";
import { choiceOf } from "../problems";
import { ask } from "./ask";
import { familyOf } from "./meter-nodes";
import { pathOf, type Placed, placesOf, resolved, sourcesOf } from "./upstream";

export interface WiredValue {
  name: string;
  label: string;
  unit?: string;
  /** Absent for a name that is not of the vocabulary. */
  kind?: Kind;
}

export interface WiredMeter {
  /** As in `msg.meter.label`. */
  label: string;
  values: WiredValue[];
}

type Seen = Record<string, SeenMeter[]>;

const [SUM, INPUT] = ["meter-sum", "meter-input"];

export const makesReadings = (node: EditorNode): boolean =>
  [SUM, INPUT].includes(node.type) || familyOf(node) !== undefined;

function described({ name, label, unit }: { name: string; label?: string; unit?: string }): WiredValue {
  const meaning = meaningOf(name);
  return { name, label: label ?? meaning?.label ?? name, unit: unit ?? meaning?.unit, kind: meaning?.kind };
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** What its properties tell. The label is absent where it depends on the meter, a message or the host's variables. */
function foreseen(family: FamilyEntry, { node, within }: Placed): { label?: string; values: WiredValue[] } {
  const given = Object.fromEntries(
    ["name", "model", "address", "operation", "target", "fields", "url"].map((key) => [
      key,
      resolved(node[key] ?? "", within),
    ]),
  );
  const { model, operation = "read", target, offer } = choiceOf(family, given);
  if (!["read", "archive", "decode"].includes(operation)) return { values: [] };
  const chosen = attempt(() => checkFieldNames(given.fields));
  const fields = (operation === "decode" ? offer.targets.read[0] : target)?.fields ?? [];
  const values = (chosen?.map((name) => fields.find((field) => field.name === name) ?? { name }) ?? fields).map(
    described,
  );
  const name = isBlank(given.name) ? undefined : String(given.name);
  const unknown = given.name === undefined || (!name && (given.address === undefined || !model || model.detects));
  if (unknown || operation === "decode") return { values };
  const address = isBlank(given.address)
    ? (model?.addressing?.factory ?? attempt(() => hostOf(parseAddress(given.url).url)))
    : String(given.address).trim().toUpperCase();
  return { label: meterLabel({ name, family, model: model?.id ?? "", address }), values };
}

function united(meters: WiredMeter[]): WiredMeter[] {
  const byLabel = new Map<string, WiredMeter[]>();
  for (const meter of meters) byLabel.set(meter.label, [...(byLabel.get(meter.label) ?? []), meter]);
  return [...byLabel]
    .map(([label, alike]) => ({ label, values: valuesOf(alike) }))
    .sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
}

/** The values of all these meters, each once. */
export function valuesOf(meters: readonly WiredMeter[]): WiredValue[] {
  return [...new Map(meters.flatMap(({ values }) => values).map((value) => [value.name, value])).values()];
}

function seenAt(placed: Placed, seen: Seen): WiredMeter[] {
  return (seen[pathOf(placed)] ?? []).map(({ label, values }) => ({ label, values: values.map(described) }));
}

const labelOfSum = ({ node, within }: Placed): string => sumLabel(resolved(node.name, within));

/** Through a `meter-readings` node every sum reaches every other, but only those that it names are part of it. */
function termsOf(sum: Placed): Placed[] {
  const terms = Array.isArray(sum.node.terms) ? (sum.node.terms as { meter?: unknown }[]) : [];
  const isNamed = (other: Placed): boolean => terms.some((term) => term?.meter === labelOfSum(other));
  return sourcesOf(sum, makesReadings).filter((source) => source.node.type !== SUM || isNamed(source));
}

/** Until it has had a message, only its name and its chosen values are known. */
function metersOfInput(source: Placed, seen: Seen): WiredMeter[] {
  const { name, values, source: from, changed } = source.node;
  const read = seenAt(source, seen);
  const label = String(resolved(name, source.within) ?? "").trim();
  if (read.length > 1 || (read.length === 1 && !(changed === true && label))) return read;
  const chosen = from === "custom" ? attempt(() => checkValues(values)) : undefined;
  return [{ label, values: valuesOf([...read, { label, values: chosen?.map(described) ?? [] }]) }];
}

function metersOf(source: Placed, seen: Seen, sums: string[] = []): WiredMeter[] {
  const family = familyOf(source.node);
  const path = pathOf(source);
  let meters: WiredMeter[];
  if (source.node.type === INPUT) {
    meters = metersOfInput(source, seen);
  } else if (!family) {
    const terms = sums.includes(path) ? [] : termsOf(source);
    const values = valuesOf(terms.flatMap((term) => metersOf(term, seen, [...sums, path])));
    const label = labelOfSum(source);
    meters = [{ label, values: summedValues(values).map(described) }];
  } else {
    // What a deployed node has read is the truth, unless it was edited since.
    const read = seenAt(source, seen);
    const { label, values } = foreseen(family, source);
    const edited = [source.node, ...source.within].some(({ changed }) => changed === true);
    if (read.length > 0 && !(edited && label !== undefined)) meters = read;
    else meters = [{ label: label ?? "", values: values.length > 0 ? values : valuesOf(read) }];
  }
  return meters
    .filter(({ label }) => source.only?.includes(label) ?? true)
    .map((meter) => ({ ...meter, label: source.deviceId ?? meter.label }));
}

async function seenBy(sources: Placed[], receivers: Placed[], signal?: AbortSignal): Promise<Seen> {
  const terms = sources.flatMap((source) => (source.node.type === SUM ? sourcesOf(source, makesReadings) : []));
  const paths = [...sources, ...terms, ...receivers].map(pathOf);
  const { seen } = await ask<{ seen: Seen }>("seen", { paths }, signal).catch(() => ({ seen: {} }));
  return seen;
}

async function listed(sources: Placed[], receivers: Placed[], signal?: AbortSignal): Promise<Wired> {
  const seen = await seenBy(sources, receivers, signal);
  const all = united([
    ...sources.flatMap((source) => metersOf(source, seen)),
    ...receivers.flatMap((receiver) => seenAt(receiver, seen)),
  ]);
  return { meters: all.filter(({ label }) => label !== ""), values: valuesOf(all) };
}

export interface Wired {
  meters: WiredMeter[];
  /** Also those of a meter whose label is not known before it has answered. */
  values: WiredValue[];
}

/** What reaches a node's input, by its wires and by what has arrived since it was deployed. It never rejects. */
export function wiredTo(node: EditorNode, signal?: AbortSignal): Promise<Wired> {
  const places = placesOf(node);
  const starts = places.length > 0 ? places : [{ node, within: [] }];
  return listed(
    starts.flatMap((start) => sourcesOf(start, makesReadings)).filter((source) => source.node !== node),
    starts,
    signal,
  );
}

/** What each of these sends. A meter whose label only its first reading will tell has a blank one. It never rejects. */
export async function sentByEach(
  sources: Placed[],
): Promise<{ source: Placed; meters: WiredMeter[]; wasRead: boolean }[]> {
  const seen = await seenBy(sources, []);
  return sources.map((source) => ({
    source,
    meters: metersOf(source, seen),
    wasRead: seenAt(source, seen).length > 0,
  }));
}

/** What these meter and sum nodes send; by default, all that there are. It never rejects. */
export function sentBy(nodes?: EditorNode[], signal?: AbortSignal): Promise<Wired> {
  const all: EditorNode[] = [];
  if (!nodes) RED.nodes.eachNode((node) => void all.push(node));
  return listed(
    (nodes ?? all).filter(makesReadings).flatMap((node) => placesOf(node)),
    [],
    signal,
  );
}
