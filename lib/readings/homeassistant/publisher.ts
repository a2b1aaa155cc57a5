import { Counters, type SavedCounters } from "./counters";
import { PublishedMeter, type Publication } from "./device";
import type { Catalogue } from "./entities";
import { meterId, type Origin } from "../../base/identity/topic-ids";
import { MergeGuard } from "../../base/identity/merge-guard";
import type { Message } from "../../base/reading";
import { type Input, interpret } from "./input";
import type { PublishingSettings } from "./options";

export const MOST_METERS = 1000;
export const MOST_ENTITIES = 50_000;

/** Turns readings into Home Assistant's MQTT messages. It has no I/O and no timer; `now` is any steady clock, in ms. */
export class Publisher {
  /** In the order in which they were last heard. */
  private readonly devices = new Map<string, PublishedMeter>();
  private entities = 0;

  private readonly guard = new MergeGuard();
  readonly counters: Counters;

  constructor(
    private readonly settings: PublishingSettings,
    saved?: SavedCounters,
    private readonly catalogue?: Catalogue,
  ) {
    this.counters = new Counters(saved);
  }

  get census(): { meters: number; unavailable: number; entities: number } {
    const unavailable = [...this.devices.values()].filter(({ online }) => !online).length;
    return { meters: this.devices.size, unavailable, entities: this.entities };
  }

  /** Throws `INVALID`, having published nothing. */
  take(msg: Message, now: number): Publication[] {
    const input = interpret(msg, this.settings);
    switch (input.is) {
      case "reading":
        return this.report(input, msg, now);
      case "failure":
        return this.onlyMatch(input.origin)?.lose() ?? [];
      case "restart":
        return [...this.devices.values()].flatMap((device) => device.announce(now));
      case "other":
        return [];
    }
  }

  /** To be asked about once a second. */
  due(now: number): Publication[] {
    return [...this.devices.values()].flatMap((device) => device.due(now));
  }

  private report(reading: Extract<Input, { is: "reading" }>, msg: Message, now: number): Publication[] {
    const { origin } = reading;
    const id = meterId(origin);
    const moved = this.guard.check(id, msg, now) === "moved";
    const device = this.devices.get(id) ?? new PublishedMeter(id, origin, this.settings, this.counters, this.catalogue);
    device.origin = { ...origin, serial: origin.serial ?? device.origin.serial };
    this.devices.delete(id);
    this.devices.set(id, device);
    this.entities -= device.size;
    const publications = device.report(reading, moved, now);
    this.entities += device.size;
    // A meter that is forgotten is announced afresh with its next reading.
    for (const [oldestId, oldest] of this.devices) {
      if (this.devices.size <= MOST_METERS && this.entities <= MOST_ENTITIES) break;
      this.devices.delete(oldestId);
      this.entities -= oldest.size;
    }
    return publications;
  }

  /** An error names a node, not a meter. Where that leaves a doubt, silence will tell. */
  private onlyMatch({ family, name, address }: Origin): PublishedMeter | undefined {
    const sameAddress = (other = ""): boolean => !address || other.toUpperCase() === address.trim().toUpperCase();
    const [match, rival] = [...this.devices.values()].filter(
      ({ origin }) => origin.family === family && origin.name === name && sameAddress(origin.address),
    );
    return rival ? undefined : match;
  }
}
