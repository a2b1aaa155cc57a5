import { sum } from "../../../../base/numbers";
import { type Load, mainsFrequency, threePhaseLoad, wave } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed, type SlaveBehaviour } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";
import { energySince, hoursSince, neutralCurrent, phasesOf } from "./three-phase";

const WORDS = 0x0251;
const LATCH = 0x00f4;
const STATE = 0x00f5;
const LOCKED = 0x00f7;
const EEPROM = 0x0199;
const ADDRESS = 0x01a1;
const DIGITAL_BLOCKS = 0x01c1;
const RESET = 0x20ee;

/** Variables 0 to 42. */
function liveVariables(loads: readonly Load[]): number[] {
  const volts = phasesOf(loads, "voltage");
  const amps = phasesOf(loads, "current");
  const powers = (["activePower", "apparentPower", "reactivePower"] as const).map((name) => phasesOf(loads, name));
  const demands = (["current", "activePower", "apparentPower"] as const).map((name) => phasesOf(loads, name, true));
  const [watts = 0, voltamps = 1, vars = 0] = powers.map(sum);
  const mean = sum(volts) / 3;
  const asymmetry = (100 * (Math.max(...volts) - Math.min(...volts))) / mean;
  return [
    [volts, volts.map((voltage) => voltage * Math.sqrt(3)), amps, neutralCurrent(amps), ...powers],
    [-1, phasesOf(loads, "powerFactor"), mean, mean * Math.sqrt(3), watts, voltamps, vars, watts / voltamps],
    [mainsFrequency(), asymmetry, asymmetry, ...demands, demands.slice(1).map(sum)],
  ].flat(2);
}

/** Variables 48 to 69: whether each keeps the highest or the lowest, and of which variables. */
const EXTREMES: [pick: (...values: number[]) => number, of: number[]][] = [
  [Math.max, [6, 7, 8]],
  [Math.max, [32, 33, 34]],
  ...[6, 7, 8, 10, 11, 12, 41, 42].map((index): (typeof EXTREMES)[number] => [Math.max, [index]]),
  ...[20, 21, 22, 6, 7, 8, 0, 1, 2].map((index): (typeof EXTREMES)[number] => [Math.min, [index]]),
  ...[0, 1, 2].map((index): (typeof EXTREMES)[number] => [Math.max, [index]]),
];

function factoryMemory(unit: number, cpt: boolean): Buffer {
  const memory = Buffer.alloc(2 * WORDS);
  const put = (address: number, ...words: number[]): void =>
    words.forEach((word, index) => memory.writeUInt16BE(word, 2 * (address + index)));
  put(0x00d3, cpt ? 33 : 39);
  put(0x00de, 2, cpt ? 0x0303 : 0x0005);
  put(EEPROM, 0, 20, 10, 2, 2, 15, 15, 0, cpt ? 1 : unit, 1, 0, 0, 0, 0xaaaa, 0, 1);
  for (const channel of [0, 1, 2]) put(0x01a9 + 8 * channel, 10 + channel, channel, 20, 100, 0, 0, 0x4000, 0x459c);
  put(0x0241, 43, 100);
  put(0x0249, 0x0400 + 44, 100);
  return memory;
}

/** Sets the state of each alarm block and of both outputs. Delays are not simulated. */
function judgeAlarms(memory: Buffer, variables: readonly number[]): void {
  const word = (address: number): number => memory.readUInt16BE(2 * address);
  const float = (address: number): number =>
    Buffer.from(memory.subarray(2 * address, 2 * address + 4))
      .swap16()
      .readFloatLE();
  const blocks = Array.from({ length: 16 }, (_, block) => {
    const at = DIGITAL_BLOCKS + 8 * block;
    const [value = 0, control, low, high] = [variables[word(at) & 0xff], word(at + 1), float(at + 2), float(at + 4)];
    const was = ((word(STATE) >> block) & 1) === 1;
    const inside = value >= low && value <= high;
    const holds = [value > (was ? low : high), value < (was ? high : low), inside, !inside][control & 7] === true;
    return { block, control, holds };
  }).filter(({ control }) => control & 0x08);
  const state = sum(blocks.map(({ block, holds }) => Number(holds) << block));
  memory.writeUInt16BE(state, 2 * STATE);
  memory.writeUInt16BE(word(LATCH) | state, 2 * LATCH);
  for (const output of [0, 1]) {
    const linked = blocks.filter(({ control }) => ((control >> 4) & 1) === output);
    const together = linked.filter(({ control }) => !(control & 0x20));
    const alone = linked.some(({ control, holds }) => control & 0x20 && holds);
    memory.writeUInt16BE(
      Number(alone || (together.length > 0 && together.every(({ holds }) => holds))),
      2 * (0x0103 + output),
    );
  }
}

/** A WM14 Advanced with two digital outputs; on the auxiliary port, a CPT-DIN with three analogue ones. */
export function virtualWm14Advanced(unit: number, auxiliary = false): VirtualMeter {
  const loads = threePhaseLoad(unit);
  const memory = factoryMemory(unit, auxiliary);
  const resetAt = { total: 0, partial: 0, hours: 0 };
  let extremes: number[] = [];

  const measured = refreshed(500, () => {
    const live = liveVariables(loads);
    extremes = EXTREMES.map(([pick, of], index) =>
      pick(...of.map((variable) => live[variable] ?? 0), ...extremes.slice(index, index + 1)),
    );
    const distortion = [2, 2.2, 1.9, 7, 8, 6].map((mean, seed) => mean * (1 + 0.2 * wave(Date.now(), 53_000, seed)));
    const [total, partial] = [energySince(loads, resetAt.total), energySince(loads, resetAt.partial)];
    live.forEach((value, index) => memory.writeFloatBE(value, 4 * index));
    [10 * total, 3.6 * total, 10 * partial, 3.6 * partial, 100 * hoursSince(resetAt.hours)].forEach((count, index) =>
      memory.writeUInt32BE(Math.max(0, Math.floor(count)), 4 * (43 + index)),
    );
    [...extremes, ...distortion]
      .slice(0, auxiliary ? 13 : undefined)
      .forEach((value, index) => memory.writeFloatBE(value, 4 * (48 + index)));
    if (memory.readUInt16BE(2 * LOCKED) === 0) judgeAlarms(memory, live);
  });

  function reset(command: number): number | undefined {
    if ([0, 2, 3].includes(command)) resetAt.total = Date.now();
    if ([0, 2, 4].includes(command)) resetAt.partial = Date.now();
    if ([0, 2, 5].includes(command)) resetAt.hours = Date.now();
    if ([0, 6].includes(command)) extremes = [];
    return command > 6 ? ILLEGAL_VALUE : undefined;
  }

  const slave: SlaveBehaviour = {
    unit,
    functions: [3, 4, 6, 8],
    broadcast: true,
    read(_code, start, count) {
      if (count === 0 || count > (auxiliary ? 28 : 12)) return ILLEGAL_VALUE;
      measured.get();
      const first = start === 0x000b && count === 1 ? 0x00d3 : start;
      return first + count > WORDS ? ILLEGAL_ADDRESS : memory.subarray(2 * first, 2 * (first + count));
    },
    write(start, data) {
      measured.expire();
      if (start === RESET) return reset(data.readUInt16BE());
      if (start >= WORDS || (start < EEPROM && ![LATCH, STATE, LOCKED].includes(start))) return ILLEGAL_ADDRESS;
      if (start >= DIGITAL_BLOCKS && memory.readUInt16BE(2 * LOCKED) !== 0xc0c0) return ILLEGAL_ADDRESS;
      data.copy(memory, 2 * start);
      if (start === ADDRESS && !auxiliary) slave.unit = data.readUInt16BE();
      return undefined;
    },
  };
  return modbusSlave(slave);
}
