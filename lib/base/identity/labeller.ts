// Says on each message of a meter's node which meter it is from.
import { setBounded } from "../bounded";
import { isBlank } from "../parse";
import type { Address, Message, MeterInfo } from "../reading";
import { nameIn } from ".";
import { BusName, type BusOfMeter } from "./bus-name";
import { hostOf, meterLabel } from "./labels";

const MOST_ADDRESSES = 1000;
const LONGEST_ADDRESS = 20;

export type LabelledMeter = MeterInfo & { label: string; bus?: string };

/** What a node's properties say of its meter, once they have been checked. */
export interface CheckedMeter {
  model: string;
  address?: Address;
  /** Absent for a model without addresses. `check` throws for one that the model cannot have. */
  addressing?: { factory?: Address; check(given: unknown): Address | undefined };
  url?: URL;
}

type Outgoing = Record<string, unknown>;

/** For one of a device's several meters. `deviceId` counts before the label, and would merge them all. */
export function keepApart(msg: Outgoing, label: string): void {
  if (!isBlank(msg.deviceId)) msg.deviceId = label;
}

export class Labeller {
  private readonly name?: string;
  private checked?: CheckedMeter;
  private bus?: BusName;
  private host?: string;
  /** By address: what the last reading said, so that a failure names the meter as its readings did. */
  private readonly lastRead = new Map<Address | undefined, MeterInfo>();
  private readonly sent = new Map<string, LabelledMeter>();

  constructor(
    private readonly family: { id: string; label: string; models: readonly [{ id: string }, ...unknown[]] },
    private readonly config: Message,
  ) {
    this.name = isBlank(config.name) ? undefined : String(config.name);
  }

  /** Until this is called, the node's properties are taken as they were typed. */
  attach(checked: CheckedMeter, bus?: BusOfMeter): void {
    this.checked = checked;
    this.host = checked.url && hostOf(checked.url);
    this.bus = bus && new BusName(bus);
  }

  detach(): void {
    this.bus?.release();
  }

  /** The meter of a reading. `msg` is the message that asked for it. */
  ofReading(msg: Message, meter: MeterInfo, decoded: boolean): LabelledMeter {
    const labelled = decoded
      ? this.labelled(msg, meter, meter.serial ?? meter.address, meter.serial !== undefined)
      : this.ofAnswer(msg, meter);
    setBounded(this.sent, labelled.label, labelled, MOST_ADDRESSES);
    return Object.assign({}, labelled);
  }

  private ofAnswer(msg: Message, meter: MeterInfo): LabelledMeter {
    const { address, chosen } = this.addressOf(msg);
    if (meter.subMeter === undefined) setBounded(this.lastRead, address, meter, MOST_ADDRESSES);
    return this.withBus(this.labelled(msg, meter, address ?? this.host, chosen));
  }

  /** The meter that a message was meant for. */
  ofRequest(msg: Message): LabelledMeter {
    const { family, name, checked, config } = this;
    const decoding = config.operation === "decode" || (isBlank(config.operation) && msg.operation === "decode");
    const { address, chosen } = decoding ? { address: checked?.address, chosen: false } : this.addressOf(msg);
    const model = checked?.model ?? nameIn(config.model) ?? family.models[0].id;
    const meter = { family: family.id, model, ...(address !== undefined && { address }), ...(name && { name }) };
    if (decoding) return this.labelled(msg, meter, address, chosen);
    return this.withBus(this.labelled(msg, this.lastRead.get(address) ?? meter, address ?? this.host, chosen));
  }

  /** Puts the meter on the message, with a topic unless it has one. */
  mark(msg: Outgoing, meter: LabelledMeter): void {
    msg.meter = meter;
    const isSubMeter = meter.subMeter !== undefined;
    if (isSubMeter) keepApart(msg, meter.label);
    if (isBlank(msg.topic)) msg.topic = (isSubMeter ? meter.name : this.name) ?? meter.label;
  }

  /** For a Catch node. An earlier meter's values may still be on the message, and must not pass for this one's. */
  markFailure(msg: Outgoing): LabelledMeter {
    const meter = this.ofRequest(msg);
    delete msg.units;
    this.mark(msg, meter);
    return meter;
  }

  /** Those that the node has sent readings of, or else the one that it is set to. */
  meters(): LabelledMeter[] {
    return this.sent.size > 0 ? [...this.sent.values()] : [this.ofRequest({})];
  }

  private labelled(msg: Message, meter: MeterInfo, address: Address | undefined, chosen: boolean): LabelledMeter {
    const { name, family } = this;
    if (meter.subMeter !== undefined) {
      const deviceId = nameIn(msg.deviceId);
      const own = `${deviceId ?? name?.trim() ?? family.label} ${meter.subMeter}`;
      const label = meterLabel({ name: own, family, model: meter.model, address, chosen: chosen && !deviceId });
      return Object.assign({}, meter, { name: own, label });
    }
    const label = nameIn(msg.deviceId) ?? meterLabel({ name, family, model: meter.model, address, chosen });
    // Adding to a spread copy is many times slower, and this runs for every reading.
    return Object.assign({}, meter, { label });
  }

  private withBus(meter: LabelledMeter): LabelledMeter {
    const bus = this.bus?.text ?? this.host;
    if (bus !== undefined) meter.bus = bus;
    return meter;
  }

  /** The address that a message goes to, and whether the message chose it. */
  addressOf(msg: Message): { address?: Address; chosen: boolean } {
    const { checked, config } = this;
    const asTyped = (value: unknown): string | undefined => nameIn(value)?.slice(0, LONGEST_ADDRESS);
    if (!checked) return { address: asTyped(config.address) ?? asTyped(msg.address), chosen: isBlank(config.address) };
    const { addressing, address } = checked;
    if (address !== undefined || !addressing) return { address, chosen: false };
    if (isBlank(msg.address)) return { address: addressing.factory, chosen: false };
    try {
      return { address: addressing.check(msg.address), chosen: true };
    } catch {
      return { address: asTyped(msg.address), chosen: true };
    }
  }
}
