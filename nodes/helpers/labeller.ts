// Says on each message of a meter's node which meter it is from.
import { setBounded } from "../../lib/base/bounded";
import { checkAddress, type MeterSettings } from "../../lib/meters/engine/properties";
import type { MeterInfo } from "../../lib/base/reading";
import { nameIn } from "../../lib/base/identity";
import { hostOf, meterLabel } from "../../lib/base/identity/labels";
import type { Address, Family } from "../../lib/meters/model/definition";
import { isBlank, isRecord } from "../../lib/base/parse";
import type { BusNode } from "../types/bus";
import type { FlowMessage } from "./operations";

const MOST_ADDRESSES = 1000;
const LONGEST_ADDRESS = 20;

export type LabelledMeter = MeterInfo & { label: string; bus?: string };

/** The buses in use by what they are called, each with its port and its number of meter nodes. */
const namesakes = new Map<string, Map<BusNode, { port: string; users: number }>>();

export class Labeller {
  private readonly name?: string;
  private settings?: MeterSettings;
  private bus?: { node: BusNode; called: string; port: string };
  private host?: string;
  /** By address: what the last reading said, so that a failure names the meter as its readings did. */
  private readonly lastRead = new Map<Address | undefined, MeterInfo>();
  private readonly sent = new Map<string, LabelledMeter>();

  constructor(
    private readonly family: Family,
    private readonly config: Record<string, unknown>,
  ) {
    this.name = isBlank(config.name) ? undefined : String(config.name);
  }

  /** Until this is called, the node's properties are taken as they were typed. */
  attach(settings: MeterSettings, node?: BusNode): void {
    this.settings = settings;
    const { url } = settings.options;
    if (isRecord(url) && url.url instanceof URL) this.host = hostOf(url.url);
    if (!node || settings.model.protocol === "http") return;
    const port = node.bus().transport.name;
    const called = nameIn(node.name) ?? port;
    this.bus = { node, called, port };
    const buses = namesakes.get(called) ?? new Map();
    namesakes.set(called, buses.set(node, { port, users: (buses.get(node)?.users ?? 0) + 1 }));
  }

  detach(): void {
    if (!this.bus) return;
    const { node, called } = this.bus;
    const buses = namesakes.get(called);
    const use = buses?.get(node);
    if (use && --use.users === 0) buses?.delete(node);
    if (buses?.size === 0) namesakes.delete(called);
  }

  /** The meter of a reading. `msg` is the message that asked for it. */
  ofReading(msg: FlowMessage, meter: MeterInfo, decoded: boolean): LabelledMeter {
    const labelled = decoded
      ? this.labelled(msg, meter, meter.serial ?? meter.address, meter.serial !== undefined)
      : this.ofAnswer(msg, meter);
    setBounded(this.sent, labelled.label, labelled, MOST_ADDRESSES);
    return Object.assign({}, labelled);
  }

  private ofAnswer(msg: FlowMessage, meter: MeterInfo): LabelledMeter {
    const { address, chosen } = this.addressOf(msg);
    if (meter.subMeter === undefined) setBounded(this.lastRead, address, meter, MOST_ADDRESSES);
    return this.withBus(this.labelled(msg, meter, address ?? this.host, chosen));
  }

  /** The meter that a message was meant for. */
  ofRequest(msg: FlowMessage): LabelledMeter {
    const { family, name, settings, config } = this;
    const decoding = config.operation === "decode" || (isBlank(config.operation) && msg.operation === "decode");
    const { address, chosen } = decoding ? { address: settings?.address, chosen: false } : this.addressOf(msg);
    const model = settings?.model.id ?? nameIn(config.model) ?? family.models[0].id;
    const meter = { family: family.id, model, ...(address !== undefined && { address }), ...(name && { name }) };
    if (decoding) return this.labelled(msg, meter, address, chosen);
    return this.withBus(this.labelled(msg, this.lastRead.get(address) ?? meter, address ?? this.host, chosen));
  }

  /** Puts the meter on the message, with a topic unless it has one. */
  mark(msg: FlowMessage, meter: LabelledMeter): FlowMessage {
    msg.meter = meter;
    const isSubMeter = meter.subMeter !== undefined;
    // Other nodes put `deviceId` before the label, and would merge a sub-meter with its main meter.
    if (isSubMeter && !isBlank(msg.deviceId)) msg.deviceId = meter.label;
    if (isBlank(msg.topic)) msg.topic = (isSubMeter ? meter.name : this.name) ?? meter.label;
    return msg;
  }

  /** For a Catch node. An earlier meter's values may still be on the message, and must not pass for this one's. */
  markFailure(msg: FlowMessage): LabelledMeter {
    const meter = this.ofRequest(msg);
    delete msg.units;
    this.mark(msg, meter);
    return meter;
  }

  /** Those that the node has sent readings of, or else the one that it is set to. */
  meters(): LabelledMeter[] {
    return this.sent.size > 0 ? [...this.sent.values()] : [this.ofRequest({} as FlowMessage)];
  }

  private labelled(msg: FlowMessage, meter: MeterInfo, address: Address | undefined, chosen: boolean): LabelledMeter {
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
    const bus = this.busName() ?? this.host;
    if (bus !== undefined) meter.bus = bus;
    return meter;
  }

  /** Instances of a subflow each have a bus of the same name, which their ports then tell apart. */
  private busName(): string | undefined {
    if (!this.bus) return undefined;
    const { node, called, port } = this.bus;
    const buses = namesakes.get(called);
    if (!buses || buses.size === 1) return called;
    if (port === "simulator") return `${called} (${node.id})`;
    for (const other of buses.values()) if (other.port !== port) return `${called} (${port})`;
    return called;
  }

  /** The address that a message goes to, and whether the message chose it. */
  addressOf(msg: FlowMessage): { address?: Address; chosen: boolean } {
    const { settings, config } = this;
    const asTyped = (value: unknown): string | undefined => nameIn(value)?.slice(0, LONGEST_ADDRESS);
    if (!settings) return { address: asTyped(config.address) ?? asTyped(msg.address), chosen: isBlank(config.address) };
    const { model, address } = settings;
    if (address !== undefined || !model.addressing) return { address, chosen: false };
    if (isBlank(msg.address)) return { address: model.addressing.factory, chosen: false };
    try {
      return { address: checkAddress(model, msg.address, settings.readsUnitZero), chosen: true };
    } catch {
      return { address: asTyped(msg.address), chosen: true };
    }
  }
}
