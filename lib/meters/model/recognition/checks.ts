// The check of a chosen model, and `auto`. Both follow from what the models declare.
import { MeterError } from "../../../base/errors";
import type { Family, Model, Session } from "../definition";
import { mismatch } from "../fields";
import { mapValues, withGuard, withNotice } from "../groups";
import { orSilence } from "../registers/silence";
import type { Detection, Recognition } from "./marks";
import { soundnessOf } from "./plausibility";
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

interface Check {
  probe: Probe;
  family: Family;
  model: Model;
  families: readonly Family[];
}

/** The models that the meter could be instead: those of the same maker, whose tables are often alike, and the rest. */
function rivalsOf({ family, model, families }: Check): { siblings: Candidate[]; strangers: Candidate[] } {
  const all = candidatesOf(families, family.id).filter(
    (other) => !other.recognition.standard && (other.family.id !== family.id || other.model.id !== model.id),
  );
  const siblings = all.filter((other) => other.family.id === family.id && other.model.maker === model.maker);
  return { siblings, strangers: all.filter((other) => !siblings.includes(other)) };
}

/** Throws `MISMATCH` if the meter shows itself to be one of these. Otherwise returns the one that it looks like. */
async function lookAmong({ probe, family, model }: Check, rivals: readonly Candidate[]): Promise<Match | undefined> {
  const { named, guessed } = await survey(probe, rivals);
  if (named) throw mismatch(model.id, describe(named, family));
  return guessed;
}

/** Throws `MISMATCH` if the meter is `ruledOut`, and otherwise returns the notice. `doubt` completes "The meter …". */
function conclude({ family, model }: Check, doubt: string, ruledOut: boolean, guessed?: Match): string {
  const hint = guessed ? `It looks like ${describe(guessed, family)}. ` : "";
  const sentences = `The node is set to ${model.id}, but the meter ${doubt}. ${hint}`;
  if (ruledOut) throw new MeterError("MISMATCH", `${sentences}Check the model and the address.`);
  return `${sentences}Check the model, and compare the values with its display.`;
}

async function verifyByMarks(check: Check, recognition: Recognition): Promise<string | void> {
  const { probe, model } = check;
  const verdict = await recognition.examine(probe, true);
  if (verdict.doubt === undefined) return;
  const { siblings, strangers } = rivalsOf(check);
  const sibling = await lookAmong(check, siblings);
  const reason = verdict.is === "impossible" ? verdict.doubt : await recognition.ruleOut?.(probe);
  // Trying every other maker's marks takes seconds, which a meter is spared if this table gives it mains values.
  const isSound = async (): Promise<boolean> =>
    (await orSilence(probe.session, (session) => soundnessOf(session, model)))?.is === "sound";
  const guessed = !reason && (await isSound()) ? sibling : await lookAmong(check, [...siblings, ...strangers]);
  return conclude(check, reason ?? verdict.doubt, reason !== undefined, guessed);
}

/** For a model that has no marks to rely on. */
async function verifyByValues(check: Check): Promise<string | void> {
  const { probe, model } = check;
  const { is, doubt } = await soundnessOf(probe.session, model);
  probe.answered = true;
  const reason = await model.recognisedBy?.ruleOut?.(probe);
  if (is === "sound" && !reason) return;
  const { siblings, strangers } = rivalsOf(check);
  const guessed = await lookAmong(check, [...siblings, ...strangers]);
  const amiss = reason ?? doubt ?? (guessed && "gives no mains voltage by that table");
  if (amiss) return conclude(check, amiss, reason !== undefined || is === "impossible", guessed);
}

function verify(session: Session, family: Family, model: Model, families: readonly Family[]): Promise<string | void> {
  const check = { probe: new Probe(session, SILENCES_IN_A_CHECK), family, model, families };
  const { recognisedBy } = model;
  return recognisedBy && !recognisedBy.optional ? verifyByMarks(check, recognisedBy) : verifyByValues(check);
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

/** Gives each built-in Modbus model a `verify`, and each `auto` its `detect`. They look among all `families`. */
export function withRecognition(family: Family, families: readonly Family[]): Family {
  const complete = (model: Model): Model => {
    const { recognisedBy, detection, configure } = model;
    if (detection) return { ...model, detect: (session) => detect(session, family, detection, families) };
    // A user's table has its own units, so only a built-in model can be judged by its values.
    const hasKnownUnits = model.protocol === "modbus" && model.checkedAgainst !== undefined;
    if (!recognisedBy && (!hasKnownUnits || model.verify)) return model;
    return {
      ...model,
      verify: (session) => verify(session, family, model, families),
      configure: configure && ((options) => complete({ ...configure(options), configure: undefined })),
    };
  };
  const [first, ...rest] = family.models;
  return { ...family, models: [complete(first), ...rest.map(complete)] };
}
