// Makes readings of other nodes' messages.
import { quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { own } from "../../base/parse";
import { meaningOf } from "../../base/quantities";
import type { Message, MeterInfo, Reading } from "../../base/reading";
import { type HeardDevice, Devices, type DeviceState } from "./devices";
import { type FoundMeter, hasNumbers } from "./found";
import type { Dating } from "./freshness";
import { recognise, type Recognised } from "./message";
import { COUNTERS, type InputMeter, isCounter } from "./meter";
import type { InputSettings } from "./settings";

export type InputMeterInfo = MeterInfo & { label: string };
export type InputReading = Reading<Record<string, number>> & { meter: InputMeterInfo };

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface InputState {
  devices: DeviceState[];
  /** By the name of each chosen value: its factor, path and topic, also of values that were chosen once. Absent where the messages' shapes tell the values. */
  chosen?: Record<string, string>;
  /** How often a counter was given another source. It is part of the serial number, so the jump is not booked. */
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
    const chosen =
      values &&
      Object.fromEntries(
        values.map(({ name, path, factor, topic }) => [name, `${factor} ${path}${topic ? ` on ${topic}` : ""}`]),
      );
    this.chosen = chosen && { ...saved?.chosen, ...chosen };
    // Shapes and chosen values know a device by different ids, so one that was heard before would not be known again.
    const goesOn = saved !== undefined && !saved.chosen === !values;
    this.devices = new Devices(settings, goesOn ? saved.devices : []);
    const isEdited = goesOn
      ? values?.some(
          ({ name, unit }) => isCounter(name, unit) && (own(saved.chosen, name) ?? chosen?.[name]) !== chosen?.[name],
        )
      : saved?.devices.length;
    this.edits = isEdited ? (saved?.edits ?? 0) + 1 : saved?.edits;
    if (!chosen) return;
    const isChosen = (name: string): boolean => Object.keys(chosen).some((each) => each.startsWith(name));
    // A total, whose name begins those of its parts, is kept with them.
    for (const { state } of this.devices.all)
      for (const meter of state.meters) meter.names = meter.names.filter(isChosen);
  }

  get state(): InputState {
    return { devices: this.devices.all.map(({ state }) => state), chosen: this.chosen, edits: this.edits };
  }

  /** All that it has ever heard, and has not been told to forget. */
  get meters(): { meter: InputMeterInfo; names: string[]; staleAfter?: number }[] {
    return this.devices.all.flatMap((device) =>
      [...device.meters].map(([part, { names, state }]) => ({
        meter: this.describe(device, part),
        names,
        staleAfter: state.staleAfter,
      })),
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
    return meters.flatMap((each) => {
      const part = this.devices.partOf(device, each, found.meters);
      const known = device.meters.get(part);
      const meter = known ?? this.devices.addMeter(device, part);
      const dating = meter.freshness.date(each, found, msg.retain === true, !known, now);
      if (!dating) return [];
      const reading = this.reading(device, meter, each, found, dating, now);
      if (!known) this.introduce(device, reading, found);
      return Object.keys(reading.payload).length > 0 ? reading : [];
    });
  }

  private reading(
    device: HeardDevice,
    meter: InputMeter,
    each: FoundMeter,
    found: Recognised,
    { time, notice: ofClock }: Dating,
    now: number,
  ): InputReading {
    const known = meter.names.length;
    const { payload, integrated, repeated, notice = ofClock } = meter.take(each, found, time, now);
    this.urgent ||= meter.names.length > known;
    const about = this.describe(device, meter.state.part);
    about.serial = (integrated ?? each.serial ?? device.state.serial) + (this.edits ? ` #${this.edits + 1}` : "");
    if (integrated) about.estimated = true;
    if (repeated) about.repeated = true;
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
  private introduce(device: HeardDevice, reading: InputReading, { assumed }: Recognised): void {
    const { state } = device;
    const { name } = this.settings;
    const isAnother = name !== undefined && !state.first && state.meters.length === 1;
    const another = `Another device is heard, and is called ${quote(reading.meter.label)}. If it replaces ${quote(name)}, open the node and say so.`;
    const isSecondChannel = state.main !== "" && state.meters.length === 2;
    const channel = `The device has several meters. ${quote(this.devices.labelOf(device))} is only its channel ${state.main}, and another is called ${quote(reading.meter.label)}.`;
    const notice = [isAnother && another, isSecondChannel && channel, assumed].filter(Boolean).join(" ");
    if (notice) reading.notice = notice;
  }

  private describe(device: HeardDevice, part: string): InputMeterInfo {
    const label = this.devices.labelOf(device, part);
    return { family: "input", model: device.state.model, name: label, label };
  }
}
