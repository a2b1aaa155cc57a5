import { crcHolds, withCrc } from "../../../../protocols/modbus/frames";
import { modbusSlave, type SlaveBehaviour } from "../../../modbus-slave";
import type { VirtualMeter } from "../../../virtual-meter";
import { AnalyserMemory, type AnalyserOptions, type Layout } from "./analyser";
import { codeOrder, liveOrder } from "./plant";

const layout: Layout = {
  fourthCurrent: "neutral",
  live: [...liveOrder, "VUN"],
  codes: [...codeOrder, "Dasy"],
  eventOrder: "codes",
  harmonics: 0x0220,
  tariffTopBytes: 0x08ec,
  remoteOutputs: 0x08dc,
  outputTypes: ["pulse", "control", "alarm", "remote"],
  // Output 1 is an alarm at 253 V, output 2 sends pulses, and outputs 3 and 4 are remote.
  // prettier-ignore
  defaults: {
    0x0800: 0x1f60, 0x202a: 0x5000, 0x203e: 0x00f2,
    0x2048: 0x0040, 0x204a: 4, 0x204c: 0x49e2, 0x204e: 0x4032,
    0x2050: 51, 0x2054: 0x4000, 0x2056: 0x4000, 0x2058: 51, 0x205c: 0x4000, 0x205e: 0x4000, 0x2060: 51, 0x2064: 0x4000, 0x2066: 0x4000,
    0x2080: 15, 0x2084: 1000, 0x2086: 0x0007, 0x2088: 0x3e87, 0x208e: 1000, 0x2092: 3000, 0x2098: 1000, 0x209c: 3000, 0x20a2: 1000, 0x20a6: 3000,
  },
};

export function virtualWm3(unit: number, options: AnalyserOptions = {}): VirtualMeter {
  const memory = new AnalyserMemory(unit, layout, options);
  const slave: SlaveBehaviour = {
    unit,
    turnaround: 100,
    functions: [4, 6, 8],
    broadcast: true,
    read: (_code, start, count) => memory.read(start, count),
    write(start, data) {
      memory.write(start, data);
      slave.unit = memory.bytes.readUInt8(0x2015);
      return undefined;
    },
  };
  const framing = modbusSlave(slave);
  return {
    ...framing,
    receive(request) {
      if (request.length === 8 && request[1] === 4 && request.readUInt16BE(4) > 120) return undefined;
      if (slave.functions.includes(request[1] ?? 0)) return framing.receive(request);
      return request[0] === slave.unit && crcHolds(request) ? withCrc([slave.unit, 0x88, 0, 0, 0xaa, 0x55]) : undefined;
    },
  };
}
