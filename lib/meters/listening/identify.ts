// Which model is there, as far as the other master's questions show it. We cannot ask our own.
import { MeterError } from "../../base/errors";
import type { Context, Family, Model, Values } from "../model/definition";
import { mismatch } from "../model/fields";
import type { Verdict } from "../model/recognition/marks";
import { isImpossible } from "../model/recognition/plausibility";
import { Probe } from "../model/recognition/probe";
import { Replay } from "./replay";
import type { Entry } from "./unit-log";

export interface Identity {
  model: Model;
  doubt?: string;
}

/** `complete` is set if all that the model's check asked for had been overheard. */
async function examine(
  model: Model,
  context: Context,
  history: readonly Entry[],
): Promise<{ verdict?: Verdict; complete: boolean }> {
  const replay = new Replay(model, context, { entries: history, lasting: true }, history);
  const verdict = await model.recognisedBy?.examine(new Probe(replay, 1), true).catch(() => undefined);
  return { verdict, complete: replay.misses.length === 0 };
}

async function shownModel(family: Family, context: Context, history: readonly Entry[]): Promise<Model | undefined> {
  for (const model of family.models) {
    if ((await examine(model, context, history)).verdict?.is === "certain") return model;
  }
  return undefined;
}

/** Throws `MISMATCH` where the bytes contradict the chosen model, or show none to `auto`. */
export async function identify(
  family: Family,
  model: Model,
  context: Context,
  history: readonly Entry[],
): Promise<Identity> {
  if (model.detect) {
    const shown = await shownModel(family, context, history);
    if (shown) return { model: shown.configure?.(context.options) ?? shown };
    const message =
      "The other master has not asked the meter what it is, and this bus cannot. Choose its model in the node.";
    throw new MeterError("MISMATCH", message);
  }
  const { standard, optional } = model.recognisedBy ?? {};
  if (standard || optional) return { model };
  const { verdict, complete } = await examine(model, context, history);
  if (!verdict || verdict.is === "certain") return { model };
  const said = `The node is set to ${model.id}, but the meter ${verdict.doubt}. Check the model and the address.`;
  // A verdict that is the same with nothing overheard rests on what is missing, and says nothing about the meter.
  const informed = (await examine(model, context, [])).verdict?.doubt !== verdict.doubt;
  // Its first marks hold, and the rest were not overheard. A sibling may have those first marks too.
  if (informed && !complete && verdict.is !== "impossible") return { model };
  const shown = await shownModel(family, context, history);
  if (shown) throw mismatch(model.id, `the model ${shown.label} (${shown.id})`);
  if (informed && verdict.is === "impossible") throw new MeterError("MISMATCH", said);
  return complete && verdict.doubt ? { model, doubt: said } : { model };
}

/** Remembers an impossible value until it is heard to be sound, since a master may poll it only now and then. */
export class Plausibility {
  private readonly impossible = new Map<string, number>();

  check(model: Model, values: Values): void {
    for (const [name, value] of Object.entries(values)) {
      if (isImpossible(name, value)) this.impossible.set(name, Number(value));
      else this.impossible.delete(name);
    }
    for (const [name, value] of this.impossible) {
      throw new MeterError(
        "MISMATCH",
        `The node is set to ${model.id}, by whose table the overheard ${name} would be ${value}. Check the model and the address.`,
      );
    }
  }
}
