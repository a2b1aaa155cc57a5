// One meter as Home Assistant knows it. Each value has a topic of its own, so there is no template to break out of,
// and a partial reading neither blanks nor refreshes the values that it lacks.
import { isSum } from "../counters/kinds";
import type { Counters } from "./counters";
import { type Catalogue, type Entity, entityFor, type MeterKind, stateOf } from "./entities";
import { Expiry, SHORTEST_EXPIRY } from "./expiry";
import { type Origin, shortText, valueId } from "../../base/identity/topic-ids";
import { MINUTE } from "../../base/time";
import { MOST_VALUES, type NamedValue, type Report } from "./input";
import type { PublishingSettings } from "./options";

/** As Node-RED's `mqtt out` takes it. */
export type Publication = {
  topic: string;
  payload: string;
  qos: 0 | 1;
  retain: boolean;
};

interface Known {
  entity: Entity;
  /** Absent for a counter that has been held back from its first reading on. */
  state?: string;
  expiry: Expiry;
}

/** Home Assistant subscribes to a state only some time after its announcement, so the state is sent once more. */
const SETTLING_TIME = 3000;
/** `mqtt out` drops what it gets while it is not connected, so announcements are repeated, ever less often. */
const FIRST_REPEAT = 30_000;
const SLOWEST_REPEAT = 15 * MINUTE;

const retained = (topic: string, payload: string): Publication => ({ topic, payload, qos: 1, retain: true });

function fits({ form, config }: Entity, { value, unit }: NamedValue): boolean {
  if (value === null) return true;
  if (form === "number") return typeof value === "number" ? unit === config.unit_of_measurement : !!config.state_class;
  return typeof value === { text: "string", flag: "boolean", time: "number" }[form];
}

export class PublishedMeter {
  online = false;
  private readonly values = new Map<string, Known>();
  private expiresAt = 0;
  private repeatAt = 0;
  private repeatAfter = FIRST_REPEAT;
  private settledAt = Infinity;

  constructor(
    private readonly id: string,
    public origin: Origin & MeterKind,
    private readonly settings: PublishingSettings,
    private readonly counters: Counters,
    private readonly catalogue?: Catalogue,
  ) {}

  get size(): number {
    return this.values.size;
  }

  report({ values, time = Date.now(), interval }: Report, moved: boolean, now: number): Publication[] {
    const announcements: Publication[] = [];
    const states: Publication[] = [];
    const reading = { time, serial: this.origin.serial, moved, summed: isSum(this.origin) };
    const repeating = now >= this.repeatAt;
    for (const named of values) {
      const key = valueId(named.name);
      const earlier = this.values.get(key);
      const before = earlier?.entity;
      const entity =
        before && fits(before, named)
          ? before
          : entityFor(this.origin, named.name, named.value, named.unit, this.catalogue);
      if (!entity) continue;
      const value =
        typeof named.value === "number"
          ? this.counters.pass(`${this.id}/${key}`, entity, named.value, reading)
          : named.value;
      // While a counter is held back its last state is repeated, so that it does not expire.
      const state = value !== undefined ? stateOf(entity, value) : entity === before ? earlier?.state : undefined;
      const known = { entity, state, expiry: earlier?.expiry ?? new Expiry(this.settings.expireAfter) };
      const retimed = known.expiry.heard(now, interval) && !entity.lasting;
      if (!entity.lasting) this.expiresAt = Math.max(this.expiresAt, known.expiry.at);
      // The map is kept in the order in which values were last heard.
      this.values.delete(key);
      this.values.set(key, known);
      if (entity !== before || retimed) {
        const oldTopic = before && this.configTopic(key, before);
        if (oldTopic && oldTopic !== this.configTopic(key, entity)) announcements.push(retained(oldTopic, ""));
        if (!repeating) announcements.push(this.config(key, known));
        this.settledAt = Math.min(this.settledAt, now + SETTLING_TIME);
      }
      states.push(...this.state(key, known));
    }
    for (const key of this.values.keys()) if (this.values.size > MOST_VALUES) this.values.delete(key);

    const returned = !this.online;
    this.online = true;
    this.expiresAt = Math.max(
      this.expiresAt,
      now + 1000 * ((this.settings.expireAfter ?? SHORTEST_EXPIRY) || Infinity),
    );
    if (repeating) {
      announcements.push(...this.announce(now));
      this.repeatAt = now + this.repeatAfter;
      this.repeatAfter = Math.min(2 * this.repeatAfter, SLOWEST_REPEAT);
    }
    // The states go first, so that a meter that returns never shows its old values.
    return [...announcements, ...states, ...(returned && !repeating ? [this.availability()] : [])];
  }

  announce(now: number): Publication[] {
    this.settledAt = now + SETTLING_TIME;
    return [...Array.from(this.values, ([key, known]) => this.config(key, known)), this.availability()];
  }

  lose(): Publication[] {
    if (!this.online) return [];
    this.online = false;
    return [this.availability()];
  }

  /** What the passing of time calls for. */
  due(now: number): Publication[] {
    if (now >= this.expiresAt) return this.lose();
    if (now < this.settledAt) return [];
    this.settledAt = Infinity;
    const current = [...this.values].filter(([, known]) => this.online && now < known.expiry.at);
    return current.flatMap(([key, known]) => this.state(key, known));
  }

  private get availabilityTopic(): string {
    return `${this.settings.baseTopic}/${this.id}/availability`;
  }

  private availability(): Publication {
    return retained(this.availabilityTopic, this.online ? "online" : "offline");
  }

  private stateTopic(key: string): string {
    return `${this.settings.baseTopic}/${this.id}/state/${key}`;
  }

  /** A retained measurement would pass for a new one whenever Home Assistant restarts. */
  private state(key: string, { entity, state }: Known): Publication[] {
    return state === undefined ? [] : [{ topic: this.stateTopic(key), payload: state, qos: 0, retain: entity.lasting }];
  }

  private configTopic(key: string, { form }: Entity): string {
    return `${this.settings.discoveryPrefix}/${form === "flag" ? "binary_sensor" : "sensor"}/${this.id}/${key}/config`;
  }

  private config(key: string, { entity, expiry }: Known): Publication {
    const config = {
      ...entity.config,
      unique_id: `metering_${this.id}_${key}`,
      state_topic: this.stateTopic(key),
      availability_topic: this.availabilityTopic,
      // Home Assistant keeps this time itself, so it also holds when Node-RED is down.
      expire_after: entity.lasting ? undefined : expiry.after || undefined,
      device: this.description(),
      origin: { name: "node-red-contrib-metering" },
    };
    return retained(this.configTopic(key, entity), JSON.stringify(config));
  }

  private description(): object {
    const { site, name, address, serial, family: familyId, model: modelId } = this.origin;
    const { family: manufacturer = familyId, model = modelId } = this.catalogue?.labelsOf(this.origin) ?? {};
    const words = [site, ...(name ? [name] : [manufacturer, model, address ?? serial])];
    return {
      identifiers: [`metering_${this.id}`],
      name: shortText(words.filter(Boolean).join(" ")),
      manufacturer: shortText(manufacturer),
      model: model && shortText(model),
      serial_number: serial && shortText(serial),
    };
  }
}
