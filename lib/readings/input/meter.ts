// One meter of a device: what its messages add up to.
import { MINUTE } from "../../base/time";
import type { Found, FoundMeter, Numbers } from "./found";
import { Integrator, type IntegratorState, newIntegratorState, uncountedPowers } from "./integrator";
import { Joined } from "./joined";
import type { InputSettings } from "./settings";
import { addTotals, rounded } from "./totals";

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface MeterState {
  /** Blank for the device's main meter. */
  part: string;
  /** Those of the values that it has sent. */
  names: string[];
  /** Its last export in kWh, if its import includes that. */
  exported?: number;
  integrated?: IntegratorState;
}

export interface Taken {
  payload: Record<string, number>;
  /** The serial number of the counters that were made from power, if there are any. */
  integrated?: string;
  /** What happened to it, to follow its label. */
  notice?: string;
}

export class InputMeter {
  /** The names of the values that have come since the node started. */
  readonly heard = new Set<string>();
  private readonly joined = new Joined();
  private integrator?: Integrator;

  /** It changes `state` in place. */
  constructor(
    readonly state: MeterState,
    private readonly settings: InputSettings,
  ) {}

  /** Those of its readings. */
  get names(): string[] {
    const { names, integrated } = this.state;
    return [...names, ...(this.settings.integrate ? Object.keys(integrated?.counters ?? {}) : [])];
  }

  /** `time` is undefined for a message of unknown age, which is taken to be of `now` but is not integrated. */
  take(meter: FoundMeter, { holds, interval = 0 }: Found, time: number | undefined, now: number): Taken {
    const { state, settings } = this;
    const fresh = this.withoutExport(meter);
    const values = this.joined.take(fresh, holds, time ?? now);
    const chosen = settings.values?.map(({ name }) => name) ?? [];
    addTotals(values, [...chosen, ...state.names]);
    const payload: Taken["payload"] = {};
    for (const [name, value] of Object.entries(values)) {
      if (value === null) continue;
      payload[name] = value;
      if (!state.names.includes(name)) state.names.push(name);
    }
    const powers = settings.integrate ? uncountedPowers([...chosen, ...state.names]) : [];
    if (powers.length === 0) return { payload };
    const integrated = (state.integrated ??= newIntegratorState());
    const integrator = (this.integrator ??= new Integrator(integrated));
    let silence: number | undefined;
    for (const power of powers) {
      const isNews = holds === "changes" || Object.keys(fresh).some((name) => name.startsWith(power));
      if (isNews)
        silence =
          integrator.take(power, time === undefined ? null : (values[power] ?? null), time ?? now, 1000 * interval) ??
          silence;
    }
    return {
      payload: { ...(integrator.counters as Taken["payload"]), ...payload },
      integrated: integrated.serial,
      ...(silence && {
        notice: `sent no power for ${Math.round(silence / MINUTE)} min, and nothing was counted for that time.`,
      }),
    };
  }

  /** A message may bring only the counter that has changed, so the last export is kept. */
  private withoutExport({ values, includesExport }: FoundMeter): Numbers {
    const { activeEnergyImport: both, activeEnergyExport: given } = values;
    if (typeof given === "number" && (includesExport || both === undefined)) this.state.exported = given;
    if (!includesExport || typeof both !== "number") return values;
    const imported = given === null ? NaN : rounded(both - (this.state.exported ?? 0));
    return { ...values, activeEnergyImport: imported >= 0 ? imported : null };
  }
}
