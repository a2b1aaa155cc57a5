// Tries every model's marks on one device.
import type { Family, Model } from "../definition";
import type { Recognition } from "./marks";
import type { Probe } from "./probe";

/** Several meters drop a request that follows other traffic more closely than this many ms. */
export const SAFE_PAUSE = 40;

export interface Candidate {
  family: Family;
  model: Model;
  recognition: Recognition;
}

export interface Match extends Candidate {
  variant?: string;
  doubt?: string;
}

export interface Findings {
  /** The model that the device has shown itself to be. */
  named?: Match;
  /** Failing that, the one model of which there are signs. */
  guessed?: Match;
}

/** Those of `first` lead, so that a meter is spared the questions meant for other makers. */
export function candidatesOf(families: readonly Family[], first?: string): Candidate[] {
  const later = ({ family }: Candidate): number => Number(family.id !== first);
  return families
    .flatMap((family) =>
      family.models.flatMap((model) => (model.recognisedBy ? { family, model, recognition: model.recognisedBy } : [])),
    )
    .sort((a, b) => later(a) - later(b) || (a.recognition.order ?? 0) - (b.recognition.order ?? 0));
}

export async function survey(probe: Probe, candidates: readonly Candidate[]): Promise<Findings> {
  const likely: Match[] = [];
  for (const candidate of candidates) {
    probe.pause = Math.max(SAFE_PAUSE, candidate.recognition.pause ?? 0);
    const verdict = await candidate.recognition.examine(probe, false);
    if (verdict.is === "certain") return { named: { ...candidate, variant: verdict.variant } };
    if (verdict.is === "likely") likely.push({ ...candidate, doubt: verdict.doubt });
  }
  return likely.length === 1 ? { guessed: likely[0] } : {};
}
