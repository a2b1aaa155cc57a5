// The alarm on a meter that is offline, which may wait out a short outage.
import { setBounded } from "../../base/bounded";
import { type AlarmNotice, spanInWords } from "./notice";
import type { Change } from "./offline";

const MOST_METERS = 10_000;

/** A meter that is offline. It is plain JSON and stored in users' files, so it may only be added to. */
export interface Outage {
  /** The alarm has begun. */
  active: boolean;
  /** In ms since 1970. */
  since: number;
  meter: Change["meter"];
  reason?: string;
}

/** It has no timer: ask `due` now and then. `now` is in ms since 1970, since a wait must outlast a restart. */
export class OutageAlarm {
  private readonly outages: Map<string, Outage>;

  /** `duration` is in ms. */
  constructor(
    private readonly duration: number,
    state: Record<string, Outage> = {},
  ) {
    this.outages = new Map(Object.entries(state));
    if (![...this.outages.values()].every(({ since, meter }) => Number.isFinite(since) && meter.label))
      throw new Error("it is damaged");
  }

  get state(): Record<string, Outage> {
    return Object.fromEntries(this.outages);
  }

  take({ payload, topic, meter, notice }: Change, now: number): AlarmNotice | undefined {
    const known = this.outages.get(topic);
    if (payload === "offline") {
      if (!known) setBounded(this.outages, topic, { active: false, since: now, meter, reason: notice }, MOST_METERS);
      return undefined;
    }
    this.outages.delete(topic);
    if (!known?.active) return undefined;
    return { payload: notice ?? `${topic} is online again.`, topic, meter, alarm: { when: "offline", active: false } };
  }

  /** A meter that was renamed while it was offline never comes back under its old label. */
  keepOnly(labels: ReadonlySet<string>): void {
    for (const label of this.outages.keys()) if (!labels.has(label)) this.outages.delete(label);
  }

  /** The alarms that begin now. `isGone` tells whether a meter is known to be offline still. */
  due(now: number, isGone: (label: string) => boolean): AlarmNotice[] {
    const { duration } = this;
    const notices: AlarmNotice[] = [];
    for (const [topic, outage] of this.outages) {
      // The clock may have been put back.
      outage.since = Math.min(outage.since, now);
      if (outage.active || now - outage.since < duration || !isGone(topic)) continue;
      outage.active = true;
      const words = duration > 0 ? `has been offline for ${spanInWords(duration)}` : "is offline";
      const payload = `${topic} ${words}. ${outage.reason ?? ""}`.trim();
      notices.push({ payload, topic, meter: { ...outage.meter }, alarm: { when: "offline", active: true } });
    }
    return notices;
  }
}
