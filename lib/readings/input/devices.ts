// The devices that one node has heard, and what their meters are called. A label never moves to another meter by itself.
import { randomBytes } from "node:crypto";
import { inputLabel } from "../../base/identity/labels";
import { type FoundMeter, Unusable } from "./found";
import type { Recognised } from "./message";
import { InputMeter, type MeterState } from "./meter";
import type { InputSettings } from "./settings";

export const MOST_METERS = 500;
const LONGEST_CALLED = 100;

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface DeviceState {
  /** What its messages are known by. */
  key: string;
  model: string;
  /** Its maker's label. */
  maker: string;
  /** What follows the node's name in its label. */
  called: string;
  serial: string;
  /** It has the node's name alone, as the first that the node heard. */
  first?: boolean;
  /** The `msg.deviceId` that stands in for the node's name. */
  deviceId?: string;
  /** The part that has the device's label alone. */
  main: string;
  meters: MeterState[];
}

export interface HeardDevice {
  state: DeviceState;
  meters: Map<string, InputMeter>;
}

export class Devices {
  private readonly byKey = new Map<string, HeardDevice>();

  constructor(
    private readonly settings: InputSettings,
    saved: readonly DeviceState[] = [],
  ) {
    for (const state of saved) {
      const meters = new Map(state.meters.map((meter) => [meter.part, new InputMeter(meter, settings)]));
      this.byKey.set(state.key, { state, meters });
    }
  }

  get all(): HeardDevice[] {
    return [...this.byKey.values()];
  }

  /** `parts` are those of the message. A device's only meter gets the device's label. */
  deviceOf({ maker, id = "", called = id }: Recognised, parts: string[], deviceId?: string): HeardDevice {
    const key = JSON.stringify(deviceId === undefined ? [id] : [id, deviceId]);
    const known = this.byKey.get(key);
    if (known) return known;
    this.checkRoom();
    const others = this.all.map(({ state }) => state).filter((other) => other.deviceId === deviceId);
    const words = called.slice(-LONGEST_CALLED) || (others.length > 0 ? "other" : "");
    let unique = words;
    for (let count = 2; others.some((other) => other.called === unique); count++) unique = `${words} (${count})`;
    const state: DeviceState = {
      ...{ key, model: maker.id, maker: maker.label, called: unique, serial: id || randomBytes(4).toString("hex") },
      ...(others.length === 0 && { first: true }),
      ...(deviceId !== undefined && { deviceId }),
      main: parts.length === 1 ? (parts[0] as string) : "",
      meters: [],
    };
    const device = { state, meters: new Map() };
    this.byKey.set(key, device);
    return device;
  }

  /**
   * The part under which a meter of this message is kept. One with a serial number of its own keeps the part that it first
   * got. A new one gets the plain part, such as `gas`, unless the message also has the meter that holds it.
   */
  partOf({ state }: HeardDevice, meter: FoundMeter, all: readonly FoundMeter[]): string {
    const { part = "", serial } = meter;
    const alike = all.filter((other) => (other.part ?? "") === part);
    const own = `${part} ${serial ?? alike.indexOf(meter) + 1}`;
    if (state.meters.some((known) => known.part === own)) return own;
    const holder = state.meters.find((known) => known.part === part)?.serial;
    const isKnown = (other: FoundMeter): boolean =>
      state.meters.some((known) => known.part === `${part} ${other.serial}`);
    const heir = alike.find((other) => other.serial === holder) ?? alike.find((other) => !isKnown(other));
    return heir === meter ? part : own;
  }

  addMeter({ state, meters }: HeardDevice, part: string): InputMeter {
    this.checkRoom();
    const meter = new InputMeter({ part, names: [] }, this.settings);
    state.meters.push(meter.state);
    meters.set(part, meter);
    return meter;
  }

  labelOf({ state }: HeardDevice, part = state.main): string {
    const name = state.deviceId ?? this.settings.name;
    const own = name === undefined || !state.first ? state.called : "";
    const ending = [own, part === state.main ? "" : part.slice(0, LONGEST_CALLED) || "main"].filter(Boolean);
    return inputLabel(name ?? state.maker, ending);
  }

  forget(key: string): void {
    this.byKey.delete(key);
  }

  /** The device takes the place of the one that has the node's name, which is forgotten. */
  promote(key: string): void {
    const device = this.byKey.get(key);
    if (!device || device.state.first) return;
    const before = this.all.find(({ state }) => state.first && state.deviceId === device.state.deviceId);
    if (before) this.forget(before.state.key);
    device.state.first = true;
  }

  private checkRoom(): void {
    if (this.all.reduce((count, { meters }) => count + meters.size, 0) < MOST_METERS) return;
    throw new Unusable(
      "too many meters: narrow the topic",
      `The node has heard ${MOST_METERS} meters, and takes no more. Narrow the topic, or open the node and forget some.`,
    );
  }
}
