// The check of a chosen model, and `auto`. Both follow from what the models declare.
import { MeterError } from "../../../base/errors";
import type { Family, Model, Session } from "../definition";
import { mismatch } from "../fields";
import { mapValues, withGuard, withNotice } from "../groups";
import { Probe } from "./probe";
import { type Candidate, candidatesOf, type Match, survey } from "./survey";

/** How often a function may be ignored before the search does without it: the hourly check must stay short, and `auto` must find the model. */
const SILENCES_IN_A_CHECK = 2;
const SILENCES_IN_AUTO = 20;

/** By the sound of its first letter, which in a product's code is spoken by itself. */
function withArticle(name: string): string {
  const spelt = /^[A-Z][A-Z\d-]/.test(name);
  return `${(spelt ? /^[AEFHILMNORSX]/ : /^[aeiou]/i).test(name) ? "an" : "a"} ${name}`;
}

function describe({ family, model, variant }: Match, from: Family): string {
  const where = family.id === from.id ? "" : `, which the ${family.label} node reads`;
  return `${withArticle(variant ?? model.label)} (${model.id})${where}`;
}

async function verify(session: Session, chosen: Candidate, families: readonly Family[]): Promise<string | void> {
  const { family, model, recognition } = chosen;
  const probe = new Probe(session, SILENCES_IN_A_CHECK);
  const verdict = await recognition.examine(probe, true);
  if (verdict.doubt === undefined) return;
  const others = candidatesOf(families, family.id).filter(
    (other) => !other.recognition.standard && (other.family.id !== family.id || other.model.id !== model.id),
  );
  const { named, guessed } = await survey(probe, others);
  if (named) throw mismatch(model.id, describe(named, family));
  const reason = verdict.is === "impossible" ? verdict.doubt : await recognition.ruleOut?.(probe);
  const hint = guessed ? `It looks like ${describe(guessed, family)}. ` : "";
  const sentences = `The node is set to ${model.id}, but the meter ${reason ?? verdict.doubt}. ${hint}`;
  if (reason) throw new MeterError("MISMATCH", `${sentences}Check the model and the address.`);
  return `${sentences}Check the model, and compare the values with its display.`;
}

const guesses = new WeakMap<Model, Model>();

/** The model as `auto` uses it on a guess: every reading says so, and nothing is changed. */
function onAGuess(model: Model): Model {
  const guess = `The meter does not say what it is, but looks like ${withArticle(model.label)}.`;
  const refuse = (): Promise<never> =>
    Promise.reject(new MeterError("MISMATCH", `${guess} Choose its model in the node. Nothing was changed.`));
  const notice = `${guess} Compare the values with its display, and then choose the model in the node.`;
  const { configure } = model;
  const guessed: Model = guesses.get(model) ?? {
    ...withGuard(model, refuse),
    configure: configure && ((options) => onAGuess(configure(options))),
    groups: mapValues(model.groups, (group) => withNotice(group, () => notice)),
  };
  guesses.set(model, guessed);
  return guessed;
}

export interface Detection {
  /** A read that any meter of the family answers, if only with a refusal. Silence at it is a time-out. */
  opening(probe: Probe): Promise<unknown>;
  /** Whether signs are enough to read a meter. */
  guesses: boolean;
  /** For a meter that was not recognised: what it gave, to complete "The meter …". */
  explain?(probe: Probe): Promise<string | undefined>;
  /** What to do then. */
  advice: string;
}

async function detect(
  session: Session,
  family: Family,
  detection: Detection,
  families: readonly Family[],
): Promise<Model> {
  const probe = new Probe(session, SILENCES_IN_AUTO);
  await detection.opening(probe);
  const { named, guessed } = await survey(probe, candidatesOf(families, family.id));
  if (named?.family.id === family.id) return named.model;
  if (named) {
    throw new MeterError("MISMATCH", `The meter is ${describe(named, family)}. Check the address, or use that node.`);
  }
  if (guessed?.family.id === family.id && detection.guesses) return onAGuess(guessed.model);
  const found = (await detection.explain?.(probe)) ?? "does not show what it is";
  const hint = guessed ? ` It looks like ${describe(guessed, family)}.` : "";
  throw new MeterError("MISMATCH", `The meter ${found}.${hint} ${detection.advice}`);
}

/** Gives each model that declares its marks a `verify`, and each `auto` its `detect`. They look among all `families`. */
export function withRecognition(family: Family, families: readonly Family[]): Family {
  const complete = (model: Model): Model => {
    const { recognisedBy, detection, configure } = model;
    if (detection) return { ...model, detect: (session) => detect(session, family, detection, families) };
    if (!recognisedBy) return model;
    const chosen = { family, model, recognition: recognisedBy };
    return {
      ...model,
      verify: (session) => verify(session, chosen, families),
      configure: configure && ((options) => complete({ ...configure(options), configure: undefined })),
    };
  };
  const [first, ...rest] = family.models;
  return { ...family, models: [complete(first), ...rest.map(complete)] };
}
