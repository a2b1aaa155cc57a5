// Where a value is in a payload, written as in `meter.phases[0].power` or `["a.b"].total`. A bare number has no path.
import { isRecord } from "../../base/parse";

const STEP = /\.?(?:\[(\d+)\]|\[("(?:[^"\\]|\\["\\])*")\]|\['([^']*)'\]|([^.[\]]+))/gy;

/** Undefined for text that is no path. */
export function stepsOf(path: string): string[] | undefined {
  const found = [...path.matchAll(STEP)];
  if (found.map(([text]) => text).join("") !== path) return undefined;
  return found.map(
    ([, index, quoted, single, plain]) =>
      index ?? single ?? plain ?? String(quoted).slice(1, -1).replace(/\\(.)/g, "$1"),
  );
}

export function pathTo(parent: string, key: string | number): string {
  if (typeof key === "number") return `${parent}[${key}]`;
  if (/^[^.[\]\s]+$/.test(key)) return parent ? `${parent}.${key}` : key;
  return `${parent}["${key.replace(/["\\]/g, "\\$&")}"]`;
}

function follow(payload: unknown, steps: readonly string[]): { value: unknown; holder?: unknown } | undefined {
  let [value, holder]: unknown[] = [payload];
  for (const step of steps) {
    const isThere = Array.isArray(value) ? /^\d+$/.test(step) : isRecord(value);
    if (!isThere || !Object.hasOwn(value as object, step)) return undefined;
    [holder, value] = [value, (value as Record<string, unknown>)[step]];
  }
  return { value, holder };
}

/** The value, and the object that holds it. A path that was copied from the debug sidebar begins with `payload`. */
export function valueAt(payload: unknown, steps: readonly string[]): ReturnType<typeof follow> {
  const start = steps[0] === "msg" ? 1 : 0;
  return follow(payload, steps) ?? (steps[start] === "payload" ? follow(payload, steps.slice(start + 1)) : undefined);
}
