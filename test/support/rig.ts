// A meter on a line that answers with the bytes that a test gives it.
import { Meter, openBus } from "../../lib";
import { VirtualLine } from "../../lib/meters/simulator/line";
import { bytes, hex, rtu } from "./bytes";
import { settle } from "./time";

/** A meter that sends nothing but the request for what is asked, with an SDM230's registers. */
export const plainMeter = {
  family: "modbus",
  address: 1,
  map: `name,address,type,table,access
voltage,0,float32,input,r
current,6,float32,input,r
activePower,12,float32,input,r
phaseAngle,36,float32,input,r
frequency,70,float32,input,r
currentDemand,258,float32,input,r
activeEnergy,342,float32,input,r
pulseWidth,12,float32,holding,rw`,
};

/** A virtual line that records what is sent, when, and with which settings. */
export class RecordingLine extends VirtualLine {
  sent = [];
  log = [];
  current;

  open(line, events) {
    this.current = line;
    return super.open(line, events);
  }

  configure(line) {
    this.current = line;
    return super.configure(line);
  }

  write(request) {
    this.sent.push(hex(request));
    this.log.push({ at: performance.now(), request: hex(request), line: this.current });
    super.write(request);
  }
}

/** A device from a table of hex requests and replies, or a function of the hex request. A list is used up in order. */
export function scripted(script) {
  const table =
    typeof script === "function"
      ? undefined
      : new Map(
          Object.entries(script).map(([request, reply]) => [
            hex(bytes(request)),
            Array.isArray(reply) ? [...reply] : reply,
          ]),
        );
  return {
    receive(request) {
      const entry = table ? table.get(hex(request)) : script(hex(request));
      const reply = Array.isArray(entry) ? entry.shift() : entry;
      return typeof reply === "string" ? bytes(reply) : reply;
    },
  };
}

/**
 * A Modbus slave whose memory is literal hex, by address: `{ 0x0000: "43 66 33 34" }`. The rest reads as zero.
 * `single` holds words that only a read of exactly one word sees; `stride` is 2 where addresses count bytes.
 */
export function registerSlave(contents, { unit = 1, single = {}, stride = 1, maxRead = 125 } = {}) {
  const memory = Buffer.alloc(0x20100);
  const offset = (address) => (2 * address) / stride;
  for (const [address, text] of Object.entries(contents)) bytes(text).copy(memory, offset(Number(address)));
  const reply = (text) => bytes(rtu(hex([unit]) + text));
  return {
    peek: (address, words = 1) => hex(memory.subarray(offset(address), offset(address) + 2 * words)),
    receive(request) {
      if (request[0] !== unit || request.length < 8 || rtu(hex(request.subarray(0, -2))) !== hex(request))
        return undefined;
      const [code, start, count] = [request[1], request.readUInt16BE(2), request.readUInt16BE(4)];
      if (code === 3 || code === 4) {
        if (count > maxRead) return reply(hex([code | 0x80, 3]));
        const data = count === 1 && single[start] ? single[start] : this.peek(start, count);
        return reply(hex([code, 2 * count]) + data);
      }
      if (code === 6) request.copy(memory, offset(start), 4, 6);
      else if (code === 16) request.copy(memory, offset(start), 7, request.length - 2);
      else if (code !== 8) return reply(hex([code | 0x80, 1]));
      return reply(hex(request.subarray(1, 6)));
    },
  };
}

/**
 * Returns `rig(meterProperties, device, busProperties)`, and closes what it made after each test.
 * Call it before `useFakeTime`, so that the closing happens on the fake clock.
 */
export function useRig() {
  const buses = [];
  afterEach(() => (buses.length > 0 ? settle(Promise.all(buses.splice(0).map((bus) => bus.close()))) : undefined));
  return (properties, device, { paced, ...busProperties } = {}) => {
    const line = new RecordingLine({ paced });
    const seat = device && line.add("device", device);
    const bus = openBus({ transport: device ? line : "simulator", paced, ...busProperties });
    const sent = [];
    bus.trace((entry) => entry.direction === "sent" && sent.push(hex(entry.bytes)));
    buses.push(bus);
    return { meter: new Meter({ bus, ...properties }), bus, line: bus.transport, seat, sent };
  };
}
