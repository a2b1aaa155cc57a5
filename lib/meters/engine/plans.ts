// What an operation would do on a model. Planning checks all that can be checked without the device, and sends nothing.
import type {
  Action,
  Argument,
  Context,
  Field,
  Model,
  Options,
  Result,
  Session,
  Setting,
  Values,
} from "../model/definition";
import { asMeterError, invalid, quote } from "../../base/errors";
import { check, isBlank, isRecord, own } from "../../base/parse";
import { narrow, select, suggest } from "./selection";

export interface Plan {
  /** Present if it changes the meter. `why` says so in a sentence, and `broadcast` whether all meters can take it at once. */
  change?: { why: string; erasesLog: boolean; broadcast: boolean };
  /** It is tried at once, even if the meter has been silent. */
  wakes?: boolean;
  /** A person is waiting for it, so it goes ahead of polls. */
  interactive?: boolean;
  /** Only for reads: those that wait with the same key are run once, and share the result. */
  share?: string;
  /** The fields that give the result's values their units. */
  fields: readonly Field[];
  run(session: Session): Promise<Result>;
}

/** Finds a group, an archive, a reset or a command by its name, or throws an error that lists those of the model. */
export function lookUp<T>(
  model: Model,
  what: string,
  table: Readonly<Record<string, T>> | undefined,
  target: unknown,
): T {
  const found = typeof target === "string" ? own(table, target.trim()) : undefined;
  if (found) return found;
  const names = Object.keys(table ?? {});
  if (names.length === 0) throw invalid(`The ${model.label} has no ${what}.`, "unknownName");
  const offer = suggest(typeof target === "string" ? target : "", names);
  if (isBlank(target)) throw invalid(`target must say which ${what}: ${offer}.`);
  throw invalid(`The ${model.label} has no ${what} ${quote(target)}. It has ${offer}.`, "unknownName");
}

export function planRead(model: Model, target: unknown, names?: readonly string[], findsLine = false): Plan {
  const name = isBlank(target) ? "measurements" : target;
  const group = lookUp(model, "group", model.groups, name);
  const selection = select(group, names);
  const findLine = findsLine ? model.findLine : undefined;
  return {
    share: `${name} ${selection.key}${findLine ? " on any line" : ""}`,
    fields: group.fields,
    async run(session) {
      const result = await (findLine?.(session) ?? group.read(session, selection.fields));
      return selection.names ? { ...result, values: narrow(result.values, selection) } : result;
    },
  };
}

function checkSettings(model: Model, settings: readonly Setting[], payload: unknown): [Setting, Values[string]][] {
  if (!isRecord(payload) || Object.keys(payload).length === 0) {
    throw invalid(`msg.payload must hold the settings to write, as { name: value }, but is ${quote(payload)}.`);
  }
  return Object.entries(payload).map(([name, value]) => {
    const setting = settings.find((known) => known.name === name);
    if (setting) return [setting, value === null && setting.mayBeUnset ? null : check(name, setting.rule, value)];
    const offer = suggest(
      name,
      settings.map((known) => known.name),
    );
    throw invalid(
      `The ${model.label} has no setting ${quote(name)} that can be written. It has ${offer}.`,
      "unknownName",
    );
  });
}

/** A 32-bit float holds seven digits, so a value may read back off by this share. */
const FLOAT_TOLERANCE = 1e-6;

function isSame(asked: Values[string], readBack: Values[string] | undefined): boolean {
  if (asked === null || readBack === undefined) return true;
  if (typeof asked !== "number" || typeof readBack !== "number") return String(asked) === String(readBack);
  const areWhole = Number.isInteger(asked) && Number.isInteger(readBack);
  return asked === readBack || (!areWhole && Math.abs(asked - readBack) <= FLOAT_TOLERANCE * Math.abs(asked));
}

/** What the user must know after a write: which values did not take, and what to change in the flow. */
function noticeOf(
  given: [Setting, Values[string]][],
  written: string[],
  { values, notice }: Result,
): string | undefined {
  const sentences = given.map(([{ name, afterwards }, value]) => {
    if (!isSame(value, own(values, name)))
      return `${name} was written as ${quote(value)} but reads back as ${quote(values[name])}.`;
    return written.includes(name) ? afterwards?.(value) : undefined;
  });
  return [...sentences, notice].filter(Boolean).join(" ") || undefined;
}

export const WRITING_CHANGES = "Writing changes the meter.";

export function planWrite(model: Model, payload: unknown, context: Context): Plan {
  const writer = model.write;
  if (!writer) throw invalid(`The ${model.label} has no settings that can be written.`, "unknownName");
  const given = checkSettings(model, writer.settings, payload);
  const values: Values = Object.fromEntries(given.map(([{ name }, value]) => [name, value]));
  writer.check?.(values, context);
  return {
    change: {
      why: WRITING_CHANGES,
      erasesLog: given.some(([{ erasesLog }]) => erasesLog),
      broadcast: writer.broadcast === true,
    },
    fields: writer.settings,
    async run(session) {
      const written: string[] = [];
      try {
        const result = await writer.run(session, values, (...names) => written.push(...names));
        return { ...result, notice: noticeOf(given, written, result) };
      } catch (thrown) {
        const error = asMeterError(thrown);
        if (written.length === 0) throw error.reworded(error.message, { written });
        const rest = Object.keys(values).filter((name) => !written.includes(name));
        const tally = `Written: ${written.join(", ")}.${rest.length > 0 ? ` Not confirmed: ${rest.join(", ")}.` : ""}`;
        throw error.reworded(`${error.message} ${tally}`, { written });
      }
    },
  };
}

/** An object of arguments; where there is just one, its bare value will do too. `source` names them in errors. */
export function checkArguments(wanted: readonly Argument[] = [], payload: unknown, source = "msg.payload"): Options {
  const [first, second] = wanted;
  if (!first) return {};
  const bare = !second && !first.named && !isBlank(payload);
  const plain = isRecord(payload) && Object.prototype.toString.call(payload) === "[object Object]";
  const given = plain ? payload : bare ? { [first.name]: payload } : {};
  const names = wanted.map(({ name }) => name);
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray !== undefined) throw invalid(`${source} has ${quote(stray)}, but the arguments are ${names.join(", ")}.`);
  return Object.fromEntries(
    wanted.flatMap(({ name, rule, optional }) => {
      const value = given[name];
      if (!isBlank(value)) return [[name, rule ? check(name, rule, value) : value]];
      if (optional) return [];
      throw invalid(`${source} must hold ${name}.`);
    }),
  );
}

export function planAction(
  model: Model,
  what: "reset" | "command",
  target: unknown,
  payload: unknown,
  context: Context,
): Plan {
  const action: Action = lookUp(model, what, what === "reset" ? model.resets : model.commands, target);
  const name = String(target).trim();
  const args = checkArguments(action.arguments, payload);
  action.check?.(args, context);
  const change = {
    why: `The ${what} "${name}" changes the meter.`,
    erasesLog: action.erasesLog === true,
    broadcast: action.broadcast === true,
  };
  return {
    change: action.changes ? change : undefined,
    wakes: action.wakes,
    fields: (action.arguments ?? []).map((argument) => ({ ...argument, kind: "state" })),
    run: async (session) => (await action.run(session, args)) ?? { values: { [what]: name } },
  };
}
