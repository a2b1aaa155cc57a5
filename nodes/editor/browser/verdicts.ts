// Node-RED's validators must answer at once, so the runtime's verdicts are fetched behind them and kept.
import { setBounded } from "../../../lib/base/bounded";
import type { Verdict } from "../../admin/check";
import { ask } from "./ask";
import { revalidate } from "./register";

const MOST_KEPT = 200;
/** Milliseconds without typing before the runtime is asked. */
const PAUSE = 250;

const verdicts = new Map<string, Verdict>();
const questions = new WeakMap<EditorNode, { key: string; timer: number; verdict?: Verdict }>();

/** Undefined until the runtime has answered; the node is then validated again. */
export function verdictOn(node: EditorNode, route: string, body: object): Verdict | undefined {
  const key = route + JSON.stringify(body);
  const last = questions.get(node);
  if (last?.key === key) return last.verdict;
  window.clearTimeout(last?.timer);
  const question = { key, timer: 0, verdict: verdicts.get(key) };
  questions.set(node, question);
  if (question.verdict) return question.verdict;
  const keep = (verdict: Verdict): void => {
    question.verdict = setBounded(verdicts, key, verdict, MOST_KEPT);
    revalidate(node);
  };
  // If there is no answer, the node is checked when it is deployed.
  const forget = (): void => void (question.key = "");
  question.timer = window.setTimeout(() => void ask<Verdict>(route, body).then(keep, forget), PAUSE);
  return undefined;
}
