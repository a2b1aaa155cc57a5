import { Load, mainsFrequency, wave } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed, type SlaveBehaviour } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";

const WORDS = 0xfe;
const FIRST_SETTING = 0x02;
const LAST_SETTING = 0x0d;
const COMMAND = 0xfb;
const ARGUMENT = 0xfc;
const ZERO_CROSSINGS_SEEN = 1 << 6;

function putLowFirst(memory: Buffer, address: number, value: number, type: "Float" | "Int32"): void {
  const at = 2 * address;
  memory[`write${type}LE`](value, at);
  memory.subarray(at, at + 4).swap16();
}

/** A CPA050. Its three tables hold the same values: as floats in both word orders, and as hundredths. */
export function virtualCpa(unit: number): VirtualMeter {
  const load = new Load(unit);
  const memory = Buffer.alloc(2 * WORDS);
  Object.entries({ 0x02: unit, 0x03: 1, 0x04: 3, 0x06: 10, 0x07: 2, 0x0d: 50, 0x36: 95 }).forEach(([address, value]) =>
    memory.writeUInt16BE(value, 2 * Number(address)),
  );
  for (const ratio of [0x08, 0x0a]) putLowFirst(memory, ratio, 1, "Float");
  const settings = memory.subarray(2 * FIRST_SETTING, 2 * (LAST_SETTING + 1));
  const flash = Buffer.from(settings);
  const offsets = { net: 0, imported: 0, exported: 0 };
  const extremes: [highest: number, lowest: number][] = [];

  const measured = refreshed(500, () => {
    const { voltage, current, activePower, reactivePower, apparentPower, powerFactor } = load.at();
    const distortion = 6 + 2 * wave(Date.now(), 53_000, unit);
    const live = [
      voltage,
      1000 * current,
      activePower,
      reactivePower,
      apparentPower,
      powerFactor,
      mainsFrequency(),
      distortion,
    ];
    live.forEach((value, index) => {
      const [highest, lowest] = extremes[index] ?? [value, value];
      extremes[index] = [Math.max(highest, value), Math.min(lowest, value)];
    });
    const energies = [load.energy() + offsets.net, load.energy() + offsets.imported, offsets.exported];
    [...live, ...energies, Math.SQRT2 * voltage, Math.SQRT2 * 1000 * current, ...extremes.flat()].forEach(
      (value, index) => {
        putLowFirst(memory, 0x48 + 2 * index, value, "Float");
        memory.writeFloatBE(value, 2 * (0x84 + 2 * index));
        putLowFirst(memory, 0xc0 + 2 * index, Math.round(100 * value) | 0, "Int32");
      },
    );
    for (const status of [0x47, 0x83, 0xbf]) memory.writeUInt16BE(ZERO_CROSSINGS_SEEN, 2 * status);
  });

  function obey(command: number): number | undefined {
    const energy = Buffer.from(memory.subarray(2 * ARGUMENT))
      .swap16()
      .readFloatLE();
    if (command === 0xc1c0) settings.copy(flash);
    else if (command === 0xc1a0) {
      flash.copy(settings);
      slave.unit = flash.readUInt16BE();
      extremes.length = 0;
    } else if (command === 0xbaba) offsets.net = energy - load.energy();
    else if (command === 0xbabb) offsets.imported = energy - load.energy();
    else if (command === 0xbabc) offsets.exported = energy;
    else return ILLEGAL_VALUE;
    measured.expire();
    return undefined;
  }

  const slave: SlaveBehaviour = {
    unit,
    turnaround: 7,
    functions: [3, 6, 16],
    read(_code, start, count) {
      if (count === 0 || count > 120) return ILLEGAL_VALUE;
      measured.get();
      return start + count > WORDS ? ILLEGAL_ADDRESS : memory.subarray(2 * start, 2 * (start + count));
    },
    write(start, data) {
      const last = start + data.length / 2 - 1;
      if (data.length > 4) return ILLEGAL_VALUE;
      if (start === COMMAND && last === COMMAND) return obey(data.readUInt16BE());
      if (!(start >= FIRST_SETTING && last <= LAST_SETTING) && !(start >= ARGUMENT && last < WORDS))
        return ILLEGAL_ADDRESS;
      data.copy(memory, 2 * start);
      return undefined;
    },
  };
  return modbusSlave(slave);
}
