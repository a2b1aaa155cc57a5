// Which meters are set up on a line, so that a broadcast cannot reach a model that it was not meant for.
import { MeterError } from "../../base/errors";
import type { Transport } from "../transports/transport";

export interface Neighbour {
  /** As `family/model`: what it is set to or, for `auto`, what it has found. */
  models(): string[];
}

const lines = new WeakMap<Transport, Set<Neighbour>>();

export function registerMeter(line: Transport, neighbour: Neighbour): () => void {
  const neighbours = lines.get(line) ?? new Set();
  lines.set(line, neighbours.add(neighbour));
  return () => void neighbours.delete(neighbour);
}

export function checkBroadcastIsSafe(line: Transport, model: string): void {
  const other = [...(lines.get(line) ?? [])]
    .flatMap((neighbour) => neighbour.models())
    .find((found) => found !== model);
  if (other === undefined) return;
  throw new MeterError(
    "LOCKED",
    `A broadcast would also reach the ${other} on this bus, which has other things at the same registers. Nothing was changed.`,
  );
}
