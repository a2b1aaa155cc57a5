// Finds a model by what is printed on the meter.
import type { FamilyEntry, ModelEntry } from "../admin/catalogue";
import { listedAs } from "./offer";

export interface Hit {
  family: FamilyEntry;
  model: ModelEntry;
  /** Those of its other names that the search fits. */
  soldAs: string[];
}

export interface Findings {
  hits: Hit[];
  /** Nothing has that name, so these are the models whose name is a part of it. */
  onlyAlike: boolean;
}

/** "PAC 2200", "pac-2200" and "PAC2200" are one name, and so are "Weidmüller" and "Weidmueller". */
function squash(text: string): string {
  return text
    .toLowerCase()
    .normalize("NFD")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replaceAll("ue", "u");
}

const wordsOf = (text: string): string[] =>
  text
    .split(/[\s,/]+/)
    .map(squash)
    .filter(Boolean);

const SHORTEST_CODE = 4;
const isProductCode = (word: string): boolean => word.length >= SHORTEST_CODE && /\d/.test(word) && /\D/.test(word);

/** The models of `own` come first. */
export function searchModels(families: readonly FamilyEntry[], own: FamilyEntry, search: string): Findings {
  const whole = squash(search);
  const words = wordsOf(search);
  const ordered = [own, ...families.filter(({ id }) => id !== own.id)];
  const where = (fits: (names: string[]) => boolean): Hit[] =>
    ordered.flatMap((family) =>
      family.models.flatMap((model) => {
        if (model.detects && family !== own) return [];
        const names = [model.maker ?? family.label, listedAs(family, model), model.id];
        if (fits(names)) return { family, model, soldAs: [] };
        const soldAs = (model.soldAs ?? []).filter((name) => fits([...names, name]));
        return soldAs.length > 0 ? { family, model, soldAs } : [];
      }),
    );
  if (whole === "") return { hits: [], onlyAlike: false };
  const named = where((names) => names.some((name) => squash(name).includes(whole)));
  if (named.length > 0) return { hits: named, onlyAlike: false };
  const worded = where((names) => words.every((word) => names.some((name) => squash(name).includes(word))));
  if (worded.length > 0) return { hits: worded, onlyAlike: false };
  const alike = where((names) => names.flatMap(wordsOf).some((word) => isProductCode(word) && whole.includes(word)));
  return { hits: alike, onlyAlike: alike.length > 0 };
}
