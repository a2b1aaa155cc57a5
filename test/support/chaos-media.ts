// What a random site's meters are reached through, each with its own faults.
import { VirtualGateway } from "../../lib/meters/simulator/gateway";
import { VirtualLine } from "../../lib/meters/simulator/line";
import { sleep } from "../../lib/base/time";
import { defaultLine } from "../../lib/meters/transports/transport";
import { bytes, hex, rtu } from "./bytes";
import { gatewaySettings, VirtualSocket } from "./virtual-socket";

const SILENT_INTERVAL = 3.5 * (10 / 9.6);

/** It notes a request that goes out before the last exchange has ended, by a reply or by its time-out. */
class WatchedLine extends VirtualLine {
  exchanges = 0;
  violations = [];
  heardAt = -Infinity;
  pending;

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
    return super.open(line, { ...events, data });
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
export function ownLine({ below, chance, pick }, { timeout, faultRate, moving }) {
  const mishap = () => {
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
      "stale",
      "refused",
      "busy",
    ]);
    const ms = { late: below(4 * timeout - 45), doubled: below(30), split: pick([16, 100]) }[fault];
    return chance(0.01) ? { fault: "unplugged", ms: below(3000) } : { fault, ms, at: 1 + below(8) };
  };
  const line = new WatchedLine(timeout, {
    conditions: chance(0.3) ? ["echo"] : [],
    chance: () => (chance(faultRate) ? mishap() : undefined),
  });
  return { line, tally: line, claim: { line: defaultLine, echo: "auto", create: () => line } };
}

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
  return { ...medium, meddle };
}

/** A Modbus TCP gateway, with requests in parallel, hang-ups, and replies out of order or with wrong ids. */
export function gatewayConnection({ chance, pick }, { faultRate }) {
  const line = new VirtualLine({
    paced: chance(0.5),
    chance: () =>
      chance(faultRate / 2) ? { fault: pick(["silent", "lost", "corrupt", "refused", "busy"]) } : undefined,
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
    chance: () => (chance(faultRate) ? pick(faults) : undefined),
  });
  const socket = new VirtualSocket((client) => gateway.connect(client));
  const tally = {
    violations: [],
    get exchanges() {
      return socket.log.length;
    },
  };
  const claim = { ...gatewaySettings, parallel: pick([1, 2, 8]), idleClose: pick([0, 0, 30]), create: () => socket };
  return { line, tally, claim, close: () => gateway.close() };
}
