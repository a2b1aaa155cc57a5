// What a person calls a meter. Recorded consumption is kept under these words, so they must never change.
import type { Address } from "../reading";
import { LONGEST_LABEL, nameIn } from ".";

/** Their models' ids are variants, such as `pro`, which mean nothing without the maker. */
const CALLED_BY_FAMILY = ["brultech", "egauge", "esmart", "novar", "pentametric", "utility", "wattsup"];
const NO_PRODUCT = ["auto", "generic"];

export interface LabelParts {
  /** The node's. */
  name?: string;
  family: { id: string; label: string };
  /** The model's id, since its title may be reworded. */
  model: string;
  /** Its address, its id or its host. */
  address?: Address;
  /** The message or the telegram chose the address, so one node may stand for many meters. */
  chosen?: boolean;
}

/** `Main panel`, `Flats 12` or `SDM630 3`. */
export function meterLabel({ name, family, model, address, chosen }: LabelParts): string {
  const suffix = address === undefined ? "" : ` ${address}`;
  if (name) return `${name.trim()}${chosen ? suffix : ""}`;
  const byFamily = CALLED_BY_FAMILY.includes(family.id) || NO_PRODUCT.includes(model);
  return `${byFamily ? family.label : model.toUpperCase()}${suffix}`;
}

/** For `meter-input`: `Plugs Kitchen Ch2`. A long name gives way, since the endings tell its meters apart. */
export function inputLabel(name: string, endings: readonly string[]): string {
  const room = LONGEST_LABEL - endings.reduce((length, word) => length + word.length + 1, 0);
  return [name.slice(0, room), ...endings].join(" ");
}

/** A sum without a name is `Sum`. */
export function sumLabel(name: unknown): string {
  return nameIn(name) ?? "Sum";
}

/** What an eGauge has in place of an address. It never holds a login. */
export function hostOf({ host, pathname }: URL): string {
  return `${host}${pathname.replace(/\/+$/, "")}`;
}
