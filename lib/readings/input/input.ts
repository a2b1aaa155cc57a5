// Makes readings of other nodes' messages.
import { directionByName } from "../../base/counter-names";
import { quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { own } from "../../base/parse";
import { meaningOf } from "../../base/quantities";
import type { Message, MeterInfo, Reading } from "../../base/reading";
import { MINUTE } from "../../base/time";
import { type Device, Devices, type DeviceState } from "./devices";
import { type FoundMeter, hasNumbers } from "./found";
import { recognise, type Recognised } from "./message";
import type { InputMeter } from "./meter";
import type { InputSettings } from "./settings";

/** An earlier time is that of a clock that was never set. */
const EARLIEST_TIME = Date.UTC(2015, 0);
/** The names of these do not tell that they are counters. */
const COUNTERS = { heatCostUnits: "rising" } as const;

export type InputMeterInfo = MeterInfo & { label: string };
export type InputReading = Reading<Record<string, number>> & { meter: InputMeterInfo };

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface InputState {
  devices: DeviceState[];
  /** By the name of each chosen value: its path and factor. Absent where the messages' shapes tell the values. */
  chosen?: Record<string, string>;
  /** How often a counter was given another path or factor. It is part of the serial number, so the jump is not booked. */
  edits?: number;
}

export class Input {
  /** Its state has changed in a way that must not be lost. Whoever saves it clears this. */
  urgent = false;
  readonly devices: Devices;
  private readonly chosen?: InputState["chosen"];
  private readonly edits?: number;
  private readonly units: Map<string, string | undefined>;

  constructor(
    private readonly settings: InputSettings,
    saved?: InputState,
  ) {
    const { values } = settings;
    this.units = new Map(values?.map(({ name, unit }) => [name, unit]));
    this.chosen = values && Object.fromEntries(values.map(({ name, path, factor }) => [name, `${factor} ${path}`]));
    // The two ways know a device by different ids, so one that was heard before would not be known again.
    const goesOn = saved !== undefined && !saved.chosen === !values;
    this.devices = new Devices(settings, goesOn ? saved.devices : []);
    const isEdited = values?.some(({ name, unit }) => {
      const before = own(saved?.chosen, name);
      return directionByName(name, unit) && before !== undefined && before !== this.chosen?.[name];
    });
    this.edits = isEdited ? (saved?.edits ?? 0) + 1 : saved?.edits;
    if (JSON.stringify(saved?.chosen) === JSON.stringify(this.chosen)) return;
    for (const { state } of this.devices.all) for (const meter of state.meters) meter.names = [];
  }

  get state(): InputState {
    return { devices: this.devices.all.map(({ state }) => state), chosen: this.chosen, edits: this.edits };
  }

  /** All that it has ever heard, and has not been told to forget. */
  get meters(): { meter: InputMeterInfo; names: string[] }[] {
    return this.devices.all.flatMap((device) =>
      [...device.meters].map(([part, { names }]) => ({ meter: this.describe(device, part), names })),
    );
  }

  /** None for a message of a known device that holds no news of a meter. `now` is in ms since 1970. Throws `INVALID`. */
  take(msg: Message, now: number): InputReading[] {
    const found = recognise(msg, this.settings.values);
    const meters = found.meters.filter(hasNumbers);
    if (meters.length === 0) return [];
    // A channel that is there but has no valid value just now still makes the others one of several.
    const parts = found.meters
      .filter((meter) => found.holds === undefined || hasNumbers(meter))
      .map(({ part = "" }) => part);
    const device = this.devices.deviceOf(found, parts, nameIn(msg.deviceId));
    const stated = found.time !== undefined && found.time >= EARLIEST_TIME ? Math.round(found.time) : undefined;
    // A message that has waited at the broker keeps its own time. For any other, this host's clock is the one to trust.
    const time = stated !== undefined && stated < now - MINUTE ? stated : now;
    return meters.flatMap((each) => {
      const known = device.meters.get(each.part ?? "");
      const meter = known ?? this.devices.addMeter(device, each.part ?? "");
      // The broker repeats its retained message at each start, however long the device has been dead.
      const names = Object.keys(each.values);
      const isOfUnknownAge =
        msg.retain === true && stated === undefined && !names.some((name) => meter.heard.has(name));
      for (const name of names) meter.heard.add(name);
      if (isOfUnknownAge && known) return [];
      const reading = this.reading(device, meter, each, found, isOfUnknownAge ? undefined : time, now);
      if (!known) this.introduce(device, reading, found);
      return Object.keys(reading.payload).length > 0 ? reading : [];
    });
  }

  private reading(
    device: Device,
    meter: InputMeter,
    each: FoundMeter,
    found: Recognised,
    time: number | undefined,
    now: number,
  ): InputReading {
    const known = meter.names.length;
    const { payload, integrated, notice } = meter.take(each, found, time, now);
    this.urgent ||= meter.names.length > known;
    const about = this.describe(device, meter.state.part);
    about.serial = integrated ?? (each.serial ?? device.state.serial) + (this.edits ? ` #${this.edits + 1}` : "");
    if (integrated) about.estimated = true;
    if (each.medium) about.medium = each.medium;
    if (found.interval) about.interval = found.interval;
    const units: Record<string, string> = {};
    for (const name in payload) {
      if (!this.units.has(name)) this.units.set(name, meaningOf(name)?.unit);
      const unit = this.units.get(name);
      if (unit) units[name] = unit;
    }
    return {
      ...{ payload, units, meter: about, timestamp: time ?? now },
      ...("heatCostUnits" in payload && { counters: { ...COUNTERS } }),
      ...(notice && { notice: `${about.label} ${notice}` }),
    };
  }

  /** A meter's first reading says what was assumed about it. */
  private introduce({ state }: Device, reading: InputReading, { assumed }: Recognised): void {
    const { name } = this.settings;
    const isAnother = name !== undefined && !state.first && state.meters.length === 1;
    const another = `Another device is heard, and is called ${quote(reading.meter.label)}. If it replaces ${quote(name)}, open the node and say so.`;
    const notice = [isAnother && another, assumed].filter(Boolean).join(" ");
    if (notice) reading.notice = notice;
  }

  private describe(device: Device, part: string): InputMeterInfo {
    const label = this.devices.labelOf(device, part);
    return { family: "input", model: device.state.model, name: label, label };
  }
}
