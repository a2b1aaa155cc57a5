import { asMeterError } from "../../lib/base/errors";
import type { Value } from "../../lib/base/parse";
import type { MeterInfo, Reading } from "../../lib/base/reading";
import type { FoundLine } from "../../lib/meters/model/definition";
import type { DialogMeter } from "./dialog-meter";

export interface Sample {
  values: { name: string; value: Value; unit?: string }[];
  meter: MeterInfo;
  notice?: string;
  found?: FoundLine;
  subMeters?: (Sample & { timestamp: number })[];
}

function sampleOf({ payload, units, meter, notice }: Reading): Sample {
  const unitOf = new Map(Object.entries(units));
  const values = Object.entries(payload).map(([name, value]) => ({ name, value, unit: unitOf.get(name) }));
  return { values, meter, notice };
}

/** Reads a meter as its dialog describes it. Whatever the dialog says, nothing is changed. */
export async function readNow({ properties, variant }: DialogMeter, signal: AbortSignal): Promise<Sample> {
  try {
    const wanted = { target: properties.target as string, fields: properties.fields as string[] };
    const reader = variant({ allowWrite: false });
    const reading = await reader.read({ ...wanted, wake: true, interactive: true, findLine: true, signal });
    const { found, subMeters } = reading as { found?: FoundLine; subMeters?: Reading[] };
    return {
      ...sampleOf(reading),
      found,
      subMeters: subMeters?.map((each) => ({ ...sampleOf(each), timestamp: each.timestamp })),
    };
  } catch (thrown) {
    const error = asMeterError(thrown);
    if (error.code !== "LOCKED") throw error;
    throw error.reworded(`${error.message} Read now never changes a meter, even where changes are allowed.`);
  }
}
