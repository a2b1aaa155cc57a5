// All that a flow or a program can depend on, as lists of names under a heading each.
import * as library from "../../lib";
import { errorCodes } from "../../lib/base/errors";
import { families } from "../../lib/meters/devices";
import { quantities } from "../../lib/base/quantities";
import { catalogue } from "../../nodes/editor/page";

const named = (items = []) => items.map(({ name, unit }) => (unit ? `${name}:${unit}` : name));
const choices = (prefix, items = []) =>
  items.flatMap(({ name, rule }) =>
    rule?.type === "choice" ? rule.choices.map((is) => `${prefix}${name}=${is}`) : [],
  );

/** Whatever in the editor's catalogue is a node's form. */
function formsIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return typeof value.type === "string" && Array.isArray(value.rows) ? [value] : Object.values(value).flatMap(formsIn);
}

function modelSurface(heading, model) {
  const targets = (kind, table = {}) =>
    Object.entries(table).map(([name, target]) => [
      `${heading} ${kind} ${name}`,
      [...named(target.fields), ...named(target.arguments).map((argument) => `(${argument})`)],
    ]);
  const abilities = ["write", "stream", "decode", "detect"].filter((ability) => model[ability]);
  const defaults = (model.options ?? []).flatMap(({ name, default: is }) => (is === undefined ? [] : `${name}~${is}`));
  return [
    [heading, [...abilities, ...named(model.options), ...choices("", model.options), ...defaults]],
    [`${heading} blank address`, model.addressing ? [String(model.addressing.factory)] : []],
    [`${heading} settings`, named(model.write?.settings)],
    ...targets("group", model.groups),
    ...targets("reset", model.resets),
    ...targets("command", model.commands),
    ...targets("archive", model.archives),
  ];
}

export function surface() {
  return Object.fromEntries([
    ["exports", Object.keys(library)],
    ["error codes", Object.keys(errorCodes)],
    ["quantities", Object.entries(quantities).map(([name, { unit = "", kind }]) => `${name}:${unit}:${kind}`)],
    ...formsIn(catalogue()).map(({ type, rows }) => [
      `node ${type}`,
      [...rows.map(({ name }) => name), ...choices("", rows)],
    ]),
    ...families.flatMap(({ id, models }) => [
      [`${id} default model`, [models[0].id]],
      ...models.flatMap((model) => modelSurface(`${id}/${model.id}`, model)),
    ]),
  ]);
}
