// Finds out which meter a dialog reaches, and how that meter is set.
import { hasCode, reasonOf } from "../../lib/base/errors";
import type { Values } from "../../lib/base/reading";
import { deviceKey } from "../../lib/meters/engine/addressee";
import type { Meter } from "../../lib/meters/engine/meter";
import type { MeterSettings } from "../../lib/meters/engine/properties";
import type { Model } from "../../lib/meters/model/definition";
import { modelEntry, type ModelEntry } from "./catalogue";
import type { DialogMeter } from "./dialog-meter";

/** What tells one meter from another at the same address. */
export interface Identity {
  model: string;
  serial?: string;
}

export interface CurrentSettings {
  values: Values;
  notices: string[];
}

export interface Inspection {
  identity: Identity;
  /** What can be done to it. */
  model: ModelEntry;
  settings?: CurrentSettings;
}

/** A person waits for these reads, and may have connected the meter a moment ago. */
export const AT_ONCE = { wake: true, interactive: true };

/** The model whose operations a node gets, once its meter is known to be `id`. */
export function modelAs({ family, model, options }: MeterSettings, id: unknown): Model {
  const listed = model.detect && family.models.find((each) => each.id === id);
  return listed ? (listed.configure?.(options) ?? listed) : model;
}

export async function identify(meter: Meter, { bus }: DialogMeter, signal?: AbortSignal): Promise<Identity> {
  const { model, address } = meter.settings;
  // Another meter may have been put at this address since the bus last looked.
  if (model.addressing) bus?.memory(deviceKey(model, address ?? model.addressing.factory)).clear();
  const ask = async (target: string): Promise<Identity> => {
    const { meter: found } = await meter.read({ ...AT_ONCE, target, signal });
    return { model: model.detect ? found.model : model.id, serial: found.serial };
  };
  if (model.detect || model.groups.info?.fields.some(({ name }) => name === "serialNumber")) {
    try {
      return await ask("info");
    } catch (error) {
      // Not every model has this group, and not every unit of those that do.
      if (!hasCode(error, "INVALID", "REFUSED")) throw error;
    }
  }
  return model.detect || model.protocol === "mbus" ? ask("measurements") : { model: model.id };
}

/** The group that shows a setting. Some can only be written. */
export function groupOf({ groups }: Model, setting: string): string | undefined {
  return ["settings", ...Object.keys(groups)].find((group) =>
    groups[group]?.fields.some(({ name }) => name === setting),
  );
}

export async function readSettings(meter: Meter, model: Model, signal?: AbortSignal): Promise<CurrentSettings> {
  const names = (model.write?.settings ?? []).map(({ name }) => name);
  const groups = new Set(names.flatMap((name) => groupOf(model, name) ?? []));
  const current: CurrentSettings = { values: {}, notices: [] };
  for (const [index, target] of [...groups].entries()) {
    try {
      const { payload, notice } = await meter.read({ ...AT_ONCE, target, signal });
      for (const name of names) if (Object.hasOwn(payload, name)) current.values[name] = payload[name] ?? null;
      if (notice) current.notices.push(notice);
    } catch (error) {
      // A further group may be one that only some units have, such as a Watts Up's network settings.
      if (index === 0 || hasCode(error, "CANCELLED")) throw error;
      current.notices.push(`The ${target} settings could not be read. ${reasonOf(error)}`);
    }
  }
  return current;
}

export async function inspect(dialog: DialogMeter, withSettings: boolean, signal?: AbortSignal): Promise<Inspection> {
  const { meter } = dialog;
  const identity = await identify(meter, dialog, signal);
  const model = modelAs(meter.settings, identity.model);
  const entry = modelEntry(model);
  if (!withSettings) return { identity, model: entry };
  const settings = await readSettings(meter, model, signal);
  // What a read leaves out, this unit does not have.
  const present = entry.settings.filter(({ name }) => Object.hasOwn(settings.values, name) || !groupOf(model, name));
  return { identity, model: { ...entry, settings: present }, settings };
}
