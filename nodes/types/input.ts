// Makes a meter of whatever another node brings, such as a Shelly's messages over MQTT.
import { setNewest } from "../../lib/base/bounded";
import { invalid, quote } from "../../lib/base/errors";
import { keepApart } from "../../lib/base/identity/labeller";
import type { Message } from "../../lib/base/reading";
import { MINUTE } from "../../lib/base/time";
import type { Outcome } from "../../lib/readings/alarms/offline";
import type * as Library from "../../lib/readings/input";
import type { Input, InputMeterInfo, InputReading, InputState, Preview } from "../../lib/readings/input";
import { isDeleted, pathOf } from "../helpers/deployed";
import { type Publish, publishReadings, VIA, viaOf } from "../helpers/live-readings";
import type { FlowMessage } from "../helpers/operations";
import { announce, enlist } from "../helpers/running-meters";
import type { SavedState } from "../helpers/saved-state";
import { rememberMeters } from "../helpers/seen-meters";
import type { Send, Shell } from "../helpers/shell";
import { mainValue } from "../helpers/status-text";

const MOST_TOPICS = 20;
const CHECK_EVERY = 10_000;
/** After a start, the broker and the devices have so many ms to connect. */
const TIME_TO_CONNECT = 2 * MINUTE;
/** They would steer an MQTT node, or be taken for part of the reading. */
const NOT_PASSED_ON = ["retain", "qos", "notice", "counters", "cursor", "error"];
const MAIN = ["activePower", "heatPower", "activeEnergyImport", "heatEnergy", "waterVolume", "gasVolume", "volume"];

const library = (): typeof Library => require("../../lib/readings/input") as typeof Library;

/** What a node's dialog shows. */
export interface Heard {
  /** The last of each topic, newest first. */
  messages: (Preview & { topic: string; age: number })[];
  /** `canReplace`: another device has the node's name. */
  devices: { key: string; id: string; labels: string[]; canReplace: boolean }[];
}

/** By each node's path, then by topic. They outlast a deploy, since a device may send only once an hour. */
const lastMessages = new Map<string, Map<string, { msg: Message; at: number }>>();
const running = new Map<string, InputNode>();

class InputNode {
  private readonly saved: SavedState<InputState>;
  private readonly publish: Publish;
  private readonly remember: (msg: Message) => void;
  private readonly messages: Map<string, { msg: Message; at: number }>;
  private readonly started: () => Input;
  private input?: Input;
  private hasRead = false;
  private readonly startedAt = performance.now();
  /** By label: when its last reading came, and the serial number and the site that it had. */
  private readonly lastRead = new Map<string, { at: number; serial?: string; site: unknown }>();

  constructor(private readonly shell: Shell) {
    const { RED, node, reporter } = shell;
    const path = pathOf(node).join("/");
    this.messages = lastMessages.get(path) ?? new Map();
    lastMessages.set(path, this.messages);
    running.set(path, this);
    shell.onClose((removed) => {
      if (running.get(path) === this) running.delete(path);
      if (removed && isDeleted(RED, node)) lastMessages.delete(path);
    });
    this.saved = shell.savedState();
    this.remember = rememberMeters(node);
    this.publish = publishReadings(shell, { meters: () => this.meters() });
    shell.onClose(enlist(node.id, () => this.meters()));
    shell.failed = (thrown) => {
      const error = reporter.failed(shell.named(thrown));
      if (thrown instanceof library().Unusable) reporter.status("red", "ring", thrown.status);
      return error;
    };
    this.started = shell.setUp(() => this.start());
    shell.onInput((msg, send) => this.take(msg, send));
    shell.every(CHECK_EVERY, () => this.tellOfSilence());
  }

  heard(properties: Message): Heard {
    const { input, shell } = this;
    const messages = [...this.messages].reverse().map(([topic, { msg, at }]) => ({
      ...library().previewOf(msg, properties),
      ...{ topic, age: performance.now() - at },
    }));
    const devices = (input?.devices.all ?? []).map((device) => ({
      key: device.state.key,
      id: `${device.state.maker} ${device.state.called}`.trim(),
      labels: [...device.meters.keys()].map((part) => (input as Input).devices.labelOf(device, part)),
      canReplace: !device.state.first && Boolean(shell.config.name),
    }));
    return { messages, devices };
  }

  change(action: "forget" | "promote", key: string): void {
    const input = this.started();
    const before = input.meters;
    input.devices[action](key);
    const labels = new Set(input.meters.map(({ meter }) => meter.label));
    for (const { meter } of before.filter(({ meter }) => !labels.has(meter.label))) {
      this.lastRead.delete(meter.label);
      this.tell(meter, { is: "forgotten" });
    }
    this.saved.save(() => input.state);
  }

  private start(): Input {
    const { Input, checkInputSettings } = library();
    const settings = checkInputSettings(this.shell.config);
    const input = (this.input = this.saved.load((state) => new Input(settings, state)));
    // Other nodes' dialogs can then offer a meter before it has sent again.
    for (const { meter, names } of input.meters)
      if (names.length > 0) this.remember({ meter, payload: Object.fromEntries(names.map((name) => [name, 0])) });
    this.shell.reporter.status("grey", "ring", "waiting for a message");
    return input;
  }

  /** Those that it has heard, or else the one that it is named after. */
  private meters(): InputMeterInfo[] {
    const heard = this.input?.meters.map(({ meter }) => meter) ?? [];
    const label = String(this.shell.config.name ?? "").trim();
    return heard.length > 0 || !label ? heard : [{ family: "input", model: "auto", name: label, label }];
  }

  private take(msg: FlowMessage, send: Send): void {
    const { isOtherTopic, LONGEST_PAYLOAD, topicOf, Unusable } = library();
    const { reporter } = this.shell;
    const { payload, topic } = msg;
    const isTooLong = (typeof payload === "string" || Buffer.isBuffer(payload)) && payload.length > LONGEST_PAYLOAD;
    const isAside = isOtherTopic(msg);
    if (!isTooLong)
      setNewest(this.messages, topicOf(msg), { msg: { payload, topic }, at: performance.now() }, MOST_TOPICS);
    const input = this.started();
    let readings: InputReading[] = [];
    try {
      readings = input.take(msg, Date.now());
    } catch (error) {
      if (!(isAside && error instanceof Unusable)) throw error;
    }
    if (readings.length === 0) {
      if (this.hasRead) return;
      if (msg.retain === true && input.meters.length > 0) reporter.status("grey", "ring", "waiting for a new message");
      else reporter.status("yellow", "ring", "no meter's values yet: check the topic");
      return;
    }
    for (const reading of readings) this.refuseNamesake(reading, msg);
    this.hasRead = true;
    this.saved.save(() => input.state, input.urgent ? 0 : MINUTE);
    input.urgent = false;
    const [first] = readings as [InputReading];
    const which = first.meter.label === this.shell.config.name ? "" : `${first.meter.label}: `;
    reporter.status("green", "dot", which + mainValue(first, MAIN));
    send([readings.map((reading) => this.output(reading, msg))]);
  }

  private output(reading: InputReading, cause: FlowMessage): FlowMessage {
    const { node, reporter } = this.shell;
    if (reading.notice) reporter.warnOnce(reading.notice);
    this.remember(reading);
    this.lastRead.set(reading.meter.label, { at: performance.now(), serial: reading.meter.serial, site: cause.site });
    this.tell(reading.meter, { is: "reading", pushed: true });
    this.publish(reading, reading.meter, cause);
    const { label } = reading.meter;
    // With the old topic, an MQTT node would publish the reading as the device's own message.
    const msg: FlowMessage = { ...cause, topic: label };
    for (const name of NOT_PASSED_ON) delete msg[name];
    keepApart(msg, label);
    if (cause[VIA] !== undefined) msg[VIA] = [...viaOf(cause), node.id];
    return Object.assign(msg, reading);
  }

  /** Two nodes that take different values from one message give the same serial number, so nothing else tells them apart. */
  private refuseNamesake({ meter, payload }: InputReading, { site }: FlowMessage): void {
    if (meter.model !== "custom" || this.lastRead.has(meter.label)) return;
    for (const other of running.values()) {
      const theirs = other.lastRead.get(meter.label);
      if (!theirs || theirs.serial !== meter.serial || theirs.site !== site) continue;
      const names = other.input?.meters.find((each) => each.meter.label === meter.label)?.names;
      if (!names?.some((name) => Object.hasOwn(payload, name))) continue;
      const message = `Another input is already called ${quote(meter.label)}. Give each node a name of its own.`;
      throw new (library().Unusable)("name in use: give it its own", message);
    }
  }

  /** An alarm knows only the meters that it has heard, so it would miss one that has been silent since it started. */
  private tellOfSilence(): void {
    const now = performance.now();
    if (now - this.startedAt < TIME_TO_CONNECT) return;
    for (const { meter, staleAfter = Infinity } of this.input?.meters ?? []) {
      if (now - (this.lastRead.get(meter.label)?.at ?? this.startedAt) <= staleAfter) continue;
      const message = `${meter.label} has stopped sending readings.`;
      this.tell(meter, { is: "failure", code: "TIMEOUT", message, silent: true });
    }
  }

  private tell(meter: InputMeterInfo, outcome: Outcome): void {
    const node = this.shell.node.id;
    announce(() => ({ source: { place: `pushed ${meter.label}`, node, only: false, meter: { ...meter } }, outcome }));
  }
}

/** For the dialog of the node with this path. `properties` are the dialog's, which need not be deployed. */
export function heardBy(path: unknown, properties: Message): Heard | undefined {
  return running.get(path as string)?.heard(properties);
}

export function changeDevice(path: unknown, action: "forget" | "promote", key: string): void {
  const node = running.get(path as string);
  if (!node) throw invalid("This node is not running. Deploy it first.");
  node.change(action, key);
}

export function create(shell: Shell): void {
  new InputNode(shell);
}
