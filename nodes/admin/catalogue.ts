// The definitions as plain JSON, from which the editor's forms, the help and the reference pages are drawn.
import type {
  Action,
  Addressing,
  Archive,
  Argument,
  Family,
  Group,
  Model,
  Option,
  Session,
} from "../../lib/meters/model/definition";
import { plan } from "../../lib/meters/model/registers/plan";
import type { RegisterGroup } from "../../lib/meters/model/registers/read";
import { partsOf } from "../../lib/meters/model/registers/register";
import type { Rule } from "../../lib/base/parse";
import { defaultLine, type LineSettings } from "../../lib/meters/transports/transport";
import type { OperationName } from "../helpers/operations";

/** A value, a setting or an argument. */
export interface Item {
  name: string;
  label: string;
  unit?: string;
  description?: string;
  rule?: Rule;
  optional?: boolean;
  erasesLog?: boolean;
  /** Where the models of a family are merged: those that have it, unless all do. */
  only?: string[];
}

/** A group, a reset, a command or an archive. */
export interface TargetEntry {
  name: string;
  description?: string;
  fields?: Item[];
  open?: boolean;
  arguments?: Item[];
  changes?: boolean;
  erasesLog?: boolean;
  broadcast?: boolean;
  only?: string[];
}

export type TargetedOperation = Exclude<OperationName, "write" | "decode">;

export type OptionEntry = Omit<Option, "parse">;

export interface ModelEntry extends Pick<
  Model,
  "id" | "label" | "protocol" | "pause" | "fixedLine" | "checkedAgainst" | "main"
> {
  addressing?: Addressing;
  line?: LineSettings;
  /** In ms, on its factory line. */
  timeout: number;
  /** What a read of all measurements puts on a Modbus line, where the model's table tells. */
  traffic?: { requests: number; registers: number };
  /** It asks the device which model it is. */
  detects: boolean;
  maker?: string;
  soldAs?: readonly string[];
  lineIsUnconfirmed?: boolean;
  activeEnergy?: string;
  /** For a Modbus meter: the most that `auto` and a scan make of it. */
  recognised?: "named" | "guessed" | "never";
  /** Only the runtime can judge its options, or say what they make of it. */
  needsRuntime: boolean;
  options: OptionEntry[];
  targets: Record<TargetedOperation, TargetEntry[]>;
  /** True with no settings where its options decide which there are. */
  writes: boolean;
  settings: Item[];
  broadcastsWrites: boolean;
  stream?: string;
  decode?: string;
  notes: readonly string[];
  inferred: readonly string[];
}

export interface FamilyEntry extends Omit<Family, "models"> {
  models: [ModelEntry, ...ModelEntry[]];
}

function item({ name, label, unit, description, rule, optional, erasesLog }: Argument & { erasesLog?: boolean }): Item {
  return { name, label, unit, description, rule, optional, erasesLog };
}

function targets(table: Readonly<Record<string, Partial<Group & Action & Archive>>> = {}): TargetEntry[] {
  return Object.entries(table).map(([name, target]) => ({
    name,
    description: target.description,
    fields: target.fields?.map(({ name, label, unit, description }) => ({ name, label, unit, description })),
    open: target.open,
    arguments: target.arguments?.map(item),
    changes: target.changes,
    erasesLog: target.erasesLog,
    broadcast: target.broadcast,
  }));
}

function recognitionOf({ protocol, detect, recognisedBy }: Model): ModelEntry["recognised"] {
  if (protocol !== "modbus" || detect) return undefined;
  if (!recognisedBy || recognisedBy.atBest === "possible") return "never";
  return recognisedBy.atBest === "likely" ? "guessed" : "named";
}

function optionEntry(option: Option): OptionEntry {
  const { name, label, description, rule, default: preset, initial, required, input, rare } = option;
  return { name, label, description, rule, default: preset, initial, required, input, rare };
}

function trafficOf({ groups, line = defaultLine, pause = 0 }: Model): ModelEntry["traffic"] {
  const { map, rows } = (groups.measurements ?? {}) as Partial<RegisterGroup>;
  if (!map || !rows) return undefined;
  const places = rows.flatMap(partsOf);
  const reads = plan({ line, pause } as Session, map, places, places);
  return { requests: reads.length, registers: reads.reduce((sum, { count }) => sum + count, 0) };
}

export function modelEntry(model: Model): ModelEntry {
  const {
    id,
    label,
    protocol,
    addressing,
    line,
    fixedLine,
    pause,
    checkedAgainst,
    main,
    timeout,
    options = [],
  } = model;
  return {
    ...{ id, label, protocol, addressing, line, fixedLine, pause, checkedAgainst, main },
    timeout: typeof timeout === "number" ? timeout : Math.round(timeout(line ?? defaultLine)),
    traffic: trafficOf(model),
    detects: model.detect !== undefined,
    needsRuntime: model.configure !== undefined || options.some(({ parse }) => parse),
    maker: model.maker,
    soldAs: model.soldAs,
    lineIsUnconfirmed: model.lineIsUnconfirmed,
    activeEnergy: model.activeEnergy,
    recognised: recognitionOf(model),
    options: options.map(optionEntry),
    targets: {
      read: targets(model.groups),
      reset: targets(model.resets),
      archive: targets(model.archives),
      command: targets(model.commands),
    },
    writes: model.write !== undefined,
    settings: model.write?.settings.map(item) ?? [],
    broadcastsWrites: model.write?.broadcast === true,
    stream: model.stream?.description,
    decode: model.decode?.description,
    notes: model.notes ?? [],
    inferred: model.inferred ?? [],
  };
}

export function familyEntry({ models: [first, ...rest], ...family }: Family): FamilyEntry {
  return { ...family, models: [modelEntry(first), ...rest.map(modelEntry)] };
}
