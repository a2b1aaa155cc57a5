// A message as the node's dialog shows it: its values, to be clicked, and what the dialog's settings make of it.
import { reasonOf } from "../../base/errors";
import { isRecord } from "../../base/parse";
import type { Message } from "../../base/reading";
import { numberIn } from "./found";
import { Input } from "./input";
import { contentOf, recognise } from "./message";
import { pathTo } from "./paths";
import { checkInputSettings } from "./settings";

const [MOST_LEAVES, MOST_VISITS, DEEPEST, LONGEST_TEXT, LONGEST_PATH] = [300, 5000, 10, 60, 255];
const SECRET = /pass|secret|token|key$/i;

export interface Leaf {
  path: string;
  text: string;
  isNumber: boolean;
}

export interface Preview {
  leaves: Leaf[];
  /** It has more values than these. */
  cut: boolean;
  /** Whose shape it has, if the node goes by shapes. */
  maker?: string;
  readings: { payload: Record<string, number>; units: Record<string, string>; notice?: string }[];
  problem?: string;
}

function leavesOf(content: unknown): Pick<Preview, "leaves" | "cut"> {
  const leaves: Leaf[] = [];
  let [visits, cut] = [0, false];
  const visit = (value: unknown, path: string, depth: number): void => {
    if (++visits > MOST_VISITS || leaves.length >= MOST_LEAVES || depth > DEEPEST || path.length > LONGEST_PATH)
      cut = true;
    else if (Array.isArray(value))
      value.slice(0, MOST_VISITS).forEach((inner, index) => visit(inner, pathTo(path, index), depth + 1));
    else if (isRecord(value))
      for (const key of Object.keys(value).slice(0, MOST_VISITS)) visit(value[key], pathTo(path, key), depth + 1);
    else if (!SECRET.test(path)) {
      const text = ArrayBuffer.isView(value) ? "bytes" : String(value).slice(0, LONGEST_TEXT);
      leaves.push({ path, text, isNumber: numberIn(value) !== null });
    }
  };
  visit(content, "", 0);
  return { leaves, cut };
}

/** It never throws. */
export function previewOf(msg: Message, properties: Readonly<Record<string, unknown>>): Preview {
  const preview: Preview = { leaves: [], cut: false, readings: [] };
  try {
    Object.assign(preview, leavesOf(contentOf(msg.payload)));
    const settings = checkInputSettings(properties);
    if (!settings.values) preview.maker = recognise(msg).maker.label;
    preview.readings = new Input(settings)
      .take(msg, Date.now())
      .map(({ payload, units, notice }) => ({ payload, units, notice }));
  } catch (error) {
    preview.problem = reasonOf(error);
  }
  return preview;
}
