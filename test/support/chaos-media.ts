// What a random site's meters are reached through, each with its own faults.
import { VirtualGateway } from "../../lib/meters/simulator/gateway";
import { VirtualLine } from "../../lib/meters/simulator/line";
import { sleep } from "../../lib/base/time";
import { defaultLine } from "../../lib/meters/transports/transport";
import { bytes, hex, rtu } from "./bytes";
import { LineGateway } from "./line-gateway";
import { gatewaySettings, VirtualSocket } from "./virtual-socket";

const SILENT_INTERVAL = 3.5 * (10 / 9.6);

/** It notes a request that goes out before the last exchange has ended, by a reply or by its time-out. */
class WatchedLine extends VirtualLine {
  exchanges = 0;
  violations = [];
  heardAt = -Infinity;
  pending;
  /** What is kept back, as by a USB adapter or a network, to arrive in one piece. */
  bunch;

  constructor(timeout, options) {
    super({ paced: true, ...options });
    this.timeout = timeout;
  }

  open(line, events) {
    const data = (received) => {
      this.heardAt = performance.now();
      if (this.pending) this.pending.heard = Buffer.concat([this.pending.heard, received]);
      events.data(received);
    };
    this.arrive = data;
    this.bunch = undefined;
    return super.open(line, {
      ...events,
      data: (received) => (this.bunch ? this.bunch.push(received) : data(received)),
    });
  }

  bunchFor(ms) {
    if (this.bunch) return;
    const bunch = (this.bunch = []);
    this.later(ms, () => {
      this.bunch = undefined;
      if (bunch.length > 0) this.arrive(Buffer.concat(bunch));
    });
  }

  unplug(ms) {
    this.pending = undefined;
    super.unplug(ms);
  }

  write(request) {
    const now = performance.now();
    const { at, sent, heard } = this.pending ?? {};
    if (sent && now - at < this.timeout) {
      const echo = this.conditions.has("echo") ? heard.indexOf(sent) : -1;
      const rest = echo < 0 ? heard : Buffer.concat([heard.subarray(0, echo), heard.subarray(echo + sent.length)]);
      const answered = [sent[1], sent[1] | 0x80].some((code) => rest.includes(Buffer.of(sent[0], code)));
      if (!answered) this.violations.push(`overlap at ${now}`);
    }
    if (now - this.heardAt < SILENT_INTERVAL) this.violations.push(`short gap at ${now}`);
    this.pending = { at: now, sent: request, heard: Buffer.alloc(0) };
    this.exchanges++;
    super.write(request);
  }
}

/** A serial line of our own. */
export function ownLine({ below, chance, pick }, { timeout, strikes, moving }, reach = "wire") {
  const echoes = chance(0.3);
  const bunches = chance(0.5);
  const mishap = () => {
    if (bunches && chance(0.3)) return void line.bunchFor(1 + below(1.5 * timeout));
    const fault = pick([
      "silent",
      "lost",
      "late",
      "late",
      moving ? "late" : "doubled",
      "corrupt",
      "truncated",
      "noise",
      "split",
      // Behind a serial server, an older value of the same request looks just like another client's reply.
      moving && reach === "remote" ? "noise" : "stale",
      "refused",
      "busy",
    ]);
    const ms = { late: below((bunches ? 2.5 : 4) * timeout - 45), doubled: below(30), split: pick([16, 100]) }[fault];
    return chance(0.01) ? { fault: "unplugged", ms: below(3000) } : { fault, ms, at: 1 + below(8) };
  };
  const line = new WatchedLine(timeout, {
    conditions: echoes ? ["echo"] : [],
    chance: () => (strikes() ? mishap() : undefined),
  });
  line.reach = reach;
  return { line, tally: line, claim: { line: defaultLine, echo: "auto", create: () => line } };
}

export const serialServer = (random, site) => ownLine(random, site, "remote");

/** The same with another master, which reads the same meters whenever it likes. */
export function sharedLine(random, site) {
  const { below, chance, pick } = random;
  const medium = ownLine(random, site);
  const { line } = medium;
  const poll = ({ unit, registers, slave }) => {
    const request = bytes(rtu(hex([unit, 4, 0, pick(Object.values(registers)) & 0xff, 0, 2])));
    line.inject(request);
    if (chance(0.95)) line.inject(slave.receive(request), 10 + below(site.timeout));
  };
  const rest = pick([400, 1000, 5000]);
  const meddle = async (devices, going) => {
    for (; going(); await sleep(site.timeout + below(rest))) if (line.events) poll(pick(devices));
  };
  return { ...medium, meddle, recoversIn: 21 * 60_000 };
}

/** A Modbus TCP gateway, with requests in parallel, hang-ups, and replies out of order or with wrong ids. */
export function gatewayConnection({ chance, pick }, { strikes }) {
  const line = new VirtualLine({
    paced: chance(0.5),
    chance: () => (strikes(0.5) ? { fault: pick(["silent", "lost", "corrupt", "refused", "busy"]) } : undefined),
  });
  const faults = [
    "dropped",
    "duplicated",
    "reordered",
    "reordered",
    "wrong-id",
    "wrong-length",
    "out-of-step",
    "no-path",
    "cut",
  ];
  const gateway = new VirtualGateway(line, defaultLine, {
    conditions: [chance(0.2) && "hang-up", chance(0.2) && "unit-zero"].filter(Boolean),
    chance: () => (strikes() ? pick(faults) : undefined),
  });
  const socket = new VirtualSocket((client) => gateway.connect(client));
  const claim = { ...gatewaySettings, parallel: pick([1, 2, 8]), idleClose: pick([0, 0, 30]), create: () => socket };
  return { line, tally: tallyOf(socket), claim, close: () => gateway.close() };
}

/** A gateway that gives up on slow meters, sooner or later than we do, and passes their replies on to later requests. */
export function gatewayWithLine({ below, chance, pick }, { timeout, strikes }) {
  const latest = 3.5 * timeout;
  const gateway = new LineGateway({
    patience: pick([0.6, 0.9, 1.5]) * timeout,
    mute: chance(0.3),
    inOrder: chance(0.5),
    latest,
    turnaround: () => (strikes(2) ? pick([below(latest), below(2 * timeout), Infinity]) : 20 + below(30)),
  });
  const { socket } = gateway;
  const claim = { ...gatewaySettings, parallel: pick([1, 1, 4]), create: () => socket };
  return { line: gateway, tally: tallyOf(socket), claim, close: () => gateway.close() };
}

function tallyOf(socket) {
  return {
    violations: [],
    get exchanges() {
      return socket.log.length;
    },
  };
}
