import { asMeterError } from "../../lib/base/errors";
import type { Value } from "../../lib/base/parse";
import type { MeterInfo } from "../../lib/base/reading";
import type { DialogMeter } from "./dialog-meter";

export interface Sample {
  values: { name: string; value: Value; unit?: string }[];
  meter: MeterInfo;
  notice?: string;
}

/** Reads a meter as its dialog describes it. Whatever the dialog says, nothing is changed. */
export async function readNow({ properties, variant }: DialogMeter, signal: AbortSignal): Promise<Sample> {
  try {
    const wanted = { target: properties.target as string, fields: properties.fields as string[] };
    const reader = variant({ allowWrite: false });
    const { payload, units, meter, notice } = await reader.read({ ...wanted, wake: true, interactive: true, signal });
    const unitOf = new Map(Object.entries(units));
    const values = Object.entries(payload).map(([name, value]) => ({ name, value, unit: unitOf.get(name) }));
    return { values, meter, notice };
  } catch (thrown) {
    const error = asMeterError(thrown);
    if (error.code !== "LOCKED") throw error;
    throw error.reworded(`${error.message} Read now never changes a meter, even where changes are allowed.`);
  }
}
