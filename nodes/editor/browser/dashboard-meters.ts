// What a dashboard must know of a node: its meter's label, and which values it gives.
import { meterLabel } from "../../../lib/base/identity/labels";
import { MAIN_OF_A_SUM } from "../../../lib/readings/overview/highlights";
import { isBlank } from "../../../lib/base/parse";
import type { FamilyEntry, ModelEntry } from "../../admin/catalogue";
import type { Sample } from "../../admin/read-now";
import { STORED_PASSWORD } from "../../admin/stand-ins";
import type { DashboardMeter } from "../dashboard/sections";
import { isCredential } from "../form-spec";
import { chosenModel } from "../offer";
import { ask } from "./ask";
import { familyOf, readsMeasurements } from "./meter-nodes";
import { unsavedBus } from "./unsaved";
import { type Placed, resolved, sourcesInside } from "./upstream";
import { makesReadings, sentAt, sentBy } from "./wired";

export interface LearntMeter extends DashboardMeter {
  /** What its reading said that the user must know. */
  notice?: string;
}

const NOT_FOR_A_READ = ["operation", "interval", "stream", "allowWrite"];

/** An M-Bus meter of any make may measure anything, and a Modbus meter's options may decide which counters it gives. */
function meterDecides({ detects, protocol, options, targets }: ModelEntry): boolean {
  return (
    detects ||
    (protocol === "modbus" && options.length > 0) ||
    targets.read.some(({ name, open }) => name === "measurements" && open)
  );
}

function readOnce(node: EditorNode, family: FamilyEntry): Promise<Sample | undefined> {
  const rows = CATALOGUE.meters.find(({ form }) => form.type === node.type)?.form.rows ?? [];
  const typed = (node.credentials ?? {}) as Record<string, unknown>;
  const entries = rows
    .filter(({ name }) => !NOT_FOR_A_READ.includes(name))
    .map((row) => [
      row.name,
      isCredential(row) ? (typed[row.name] ?? (node.changed ? "" : STORED_PASSWORD)) : node[row.name],
    ]);
  const asked = { id: node.id, z: node.z, properties: Object.fromEntries(entries) };
  return ask<Sample>("read-now", { family: family.id, node: asked, bus: unsavedBus(node.bus) }).catch(() => undefined);
}

const namesOf = (list: readonly { name: string }[]): string[] => list.map(({ name }) => name);

/** The meters and sums that a subflow instance stands for. */
export const metersInside = (instance: EditorNode): Placed[] =>
  sourcesInside(instance, makesReadings).filter(({ node }) => readsMeasurements(node));

/** A subflow's variables may come from the host, so what only the meter can tell is taken from the running flow. */
async function metersOfSubflow(instance: EditorNode): Promise<LearntMeter[]> {
  const learnt: LearntMeter[] = [];
  for (const source of metersInside(instance)) {
    const { node, within } = source;
    const family = familyOf(node);
    const model = family && chosenModel(family, resolved(node.model, within));
    const { meters, wasRead } = await sentAt(source);
    if (meters.length === 0 || (family && !wasRead && (!model || meterDecides(model)))) {
      const name = instance.name ? `"${String(instance.name)}"` : "a subflow";
      throw new Error(`The meter in ${name} has not been read yet. Deploy, wait for its first reading, and try again.`);
    }
    const main = family ? model?.main : MAIN_OF_A_SUM;
    const interval = Number(resolved(node.interval, within)) || undefined;
    learnt.push(
      ...meters.map(({ label, values }) => ({ id: instance.id, main, interval, label, values: namesOf(values) })),
    );
  }
  return learnt;
}

/** A meter whose values could not be learnt has none. One node may stand for several, if messages give it addresses. */
export async function metersOf(node: EditorNode): Promise<LearntMeter[]> {
  if (!makesReadings(node)) return metersOfSubflow(node);
  const family = familyOf(node);
  const model = family && chosenModel(family, node.model);
  const { meters, values } = await sentBy([node]);
  const common = {
    id: node.id,
    main: family ? model?.main : MAIN_OF_A_SUM,
    interval: Number(node.interval) || undefined,
  };
  if (!family || meters.length > 1) {
    return meters.map(({ label, values }) => ({ ...common, label, values: namesOf(values) }));
  }

  const certain = model !== undefined && !meterDecides(model);
  const sample = certain ? undefined : await readOnce(node, family);
  const label =
    meters[0]?.label ??
    meterLabel({
      name: isBlank(node.name) ? undefined : node.name,
      family,
      model: sample?.meter.model ?? model?.id ?? "auto",
      address: isBlank(node.address) ? model?.addressing?.factory : String(node.address),
    });
  if (sample) {
    const numbers = sample.values.filter(({ value }) => value === null || typeof value === "number");
    return [{ ...common, label, values: namesOf(numbers), medium: sample.meter.medium, notice: sample.notice }];
  }
  // These list whatever any M-Bus meter may have.
  const anything = model?.protocol === "mbus" && (model.detects || model.id === "generic");
  return [{ ...common, label, values: anything ? [] : namesOf(values) }];
}
