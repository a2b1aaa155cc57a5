// One meter of a device: what its messages add up to.
import { directionByName } from "../../base/counter-names";
import { MINUTE } from "../../base/time";
import type { Found, FoundMeter, Numbers } from "./found";
import { Freshness, type FreshnessState } from "./freshness";
import { Integrator, type IntegratorState, newIntegratorState, uncountedPowers } from "./integrator";
import { Joined } from "./joined";
import type { InputSettings } from "./settings";
import { addTotals, rounded } from "./totals";

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface MeterState extends FreshnessState {
  /** Blank for the device's main meter. */
  part: string;
  /** Only where it is not the device's. */
  serial?: string;
  /** The names of the values that it has sent. */
  names: string[];
  /** Its last export in kWh, if its import includes that. */
  exported?: number;
  integrated?: IntegratorState;
}

export interface Taken {
  payload: Record<string, number>;
  /** The serial number of the counters that were made from power, if there are any. */
  integrated?: string;
  /** All its counters are repeated from earlier messages. */
  repeated?: boolean;
  /** What happened to it, to follow its label. */
  notice?: string;
}

/** The names of these do not tell that they are counters. */
export const COUNTERS = { heatCostUnits: "rising" } as const;

export const isCounter = (name: string, unit?: string): boolean =>
  Object.hasOwn(COUNTERS, name) || directionByName(name, unit) !== undefined;

export class InputMeter {
  readonly freshness: Freshness;
  private readonly joined = new Joined();
  private integrator?: Integrator;

  /** It changes `state` in place. */
  constructor(
    readonly state: MeterState,
    private readonly settings: InputSettings,
  ) {
    this.freshness = new Freshness(state);
  }

  /** The names of the values in its readings. */
  get names(): string[] {
    const { names, integrated } = this.state;
    return [...names, ...(this.settings.integrate ? Object.keys(integrated?.counters ?? {}) : [])];
  }

  /** `time` is undefined for a message of unknown age, which is taken to be of `now` but is not integrated. */
  take(meter: FoundMeter, { holds, counts, interval = 0 }: Found, time: number | undefined, now: number): Taken {
    const { state, settings } = this;
    if (meter.serial !== undefined) state.serial = meter.serial;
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
    const own = [...chosen, ...state.names, ...Object.keys(values)];
    const powers = settings.integrate && !counts ? uncountedPowers(own) : [];
    if (powers.length === 0) return { payload, repeated: this.hasCounter(payload) && !this.hasCounter(fresh) };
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
    const made = Object.entries(integrator.counters).filter(([name]) => !own.includes(name));
    return {
      payload: { ...(Object.fromEntries(made) as Taken["payload"]), ...payload },
      integrated: integrated.serial,
      ...(silence && {
        notice: `sent no power for ${Math.round(silence / MINUTE)} min, and nothing was counted for that time.`,
      }),
    };
  }

  private hasCounter(values: Numbers): boolean {
    const unitOf = (name: string): string | undefined => this.settings.values?.find((each) => each.name === name)?.unit;
    return Object.keys(values).some((name) => values[name] !== null && isCounter(name, unitOf(name)));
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
