// A random site in virtual time: meters, flows, faults and deploys, with the bus's promises checked throughout.
import assert from "node:assert/strict";
import { Meter, MeterError } from "../../lib";
import { claimPort } from "../../lib/meters/bus/shared-ports";
import { sleep } from "../../lib/base/time";
import { bytes, rtu } from "./bytes";
import { plainMeter, registerSlave } from "./rig";
import { pass, settle, timersPending } from "./time";

/** In ms: the longest rest of a silent meter; a new connection's time of caution; and one read with its pause. */
const RECOVERS_IN = 30_000;
const SETTLES_IN = 5000;
const HEALTHY_READ = 150;

const plainRegisters = {
  voltage: 0x00,
  current: 0x06,
  activePower: 0x0c,
  frequency: 0x46,
  currentDemand: 0x102,
  activeEnergy: 0x156,
};
const em21Registers = {
  voltageL1: 0x00,
  voltageL2: 0x02,
  activePowerL1: 0x12,
  apparentPowerL3: 0x1c,
  activePower: 0x28,
  activeEnergyImport: 0x34,
};

export function randomSource(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return { below, chance: (share) => next() < share, pick: (items) => items[below(items.length)] };
}

/** Every value of every meter is different, so one that is given to the wrong meter or name shows. */
function makeDevice(unit, em21, moving) {
  const registers = em21 ? em21Registers : plainRegisters;
  const truth = Object.fromEntries(
    Object.entries(registers).map(([name, address]) => [name, 500 * unit + address + 1]),
  );
  const stored = (value) => {
    const data = Buffer.alloc(4);
    if (em21) data.writeUInt16BE(10 * value);
    else data.writeFloatBE(value);
    return data.toString("hex");
  };
  const contents = Object.fromEntries(
    Object.entries(registers).map(([name, address]) => [address, stored(truth[name])]),
  );
  const still = registerSlave(contents, { unit, single: { 0x000b: "0039" } });
  let replies = 0;
  /** Moving values differ in their fraction from one reply to the next. */
  const receive = (request) => {
    const reply = still.receive(request);
    if (!moving || !reply || reply[1] !== 4 || reply[2] < 4) return reply;
    replies++;
    for (let at = 3; at < reply.length - 2; at += 4) {
      if (em21) reply.writeUInt16BE(reply.readUInt16BE(at) + (replies % 10), at);
      else reply.writeFloatBE(reply.readFloatBE(at) + (replies % 10) / 10, at);
    }
    return bytes(rtu(reply.subarray(0, -2).toString("hex")));
  };
  const slave = { receive };
  const properties = em21 ? { family: "gavazzi", model: "em21" } : { ...plainMeter, pause: 40 };
  return {
    unit,
    em21,
    registers,
    truth,
    slave,
    properties: { ...properties, address: unit, allowWrite: true },
    resets: { asked: 0, heard: 0 },
  };
}

/** What is still amiss with a meter whose line is sound again. Each value must take one request, at the usual speed. */
async function ailments(bus, { unit, properties, truth }, wire) {
  const meter = new Meter({ bus, ...properties });
  const read = (name) => meter.read({ fields: [name] }).catch((error) => ({ error: error.message }));
  const names = Object.keys(truth).slice(0, 4);
  // The first round identifies the meter, and may find that the connection must be renewed.
  for (const name of names) if ((await read(name)).error) await sleep(RECOVERS_IN);
  await sleep(SETTLES_IN);
  const found = [];
  for (const name of names) {
    const [before, began] = [wire.exchanges, performance.now()];
    const { payload, notice, error } = await read(name);
    const trouble = error ?? /second master/.exec(notice)?.[0];
    const [requests, ms] = [wire.exchanges - before, performance.now() - began];
    if (trouble || Math.floor(payload[name]) !== truth[name] || requests !== 1 || ms > HEALTHY_READ) {
      found.push(`no recovery of ${name} of ${unit}: ${trouble ?? payload[name]} after ${requests} requests, ${ms} ms`);
    }
  }
  return found;
}

let sites = 0;

/** Runs one site for so many exchanges, and returns how its requests ended. Needs fake time. */
export async function runSite(seed, exchanges, makeMedium) {
  const random = randomSource(seed);
  const { below, chance, pick } = random;
  const timeout = pick([100, 200, 500]);
  const faultRate = pick([0.01, 0.05, 0.2]);
  // A copy that a meter sends unasked is known only by its bytes, so it is mixed with values that stand still.
  const moving = chance(0.5);
  let healed = false;
  const strikes = (share = 1) => !healed && chance(share * faultRate);
  const medium = makeMedium(random, { timeout, strikes, moving });
  const { line, tally: wire } = medium;
  const devices = Array.from({ length: 1 + below(8) }, (_, index) => makeDevice(index + 1, chance(0.5), moving));
  for (const device of devices) {
    device.seat = line.add(`modbus ${device.unit}`, {
      receive(request) {
        if (request.readUInt32BE() === device.unit * 2 ** 24 + 0x063000) device.resets.heard++;
        return device.slave.receive(request);
      },
    });
  }

  // What is known about a port is kept under its name.
  const name = `site ${++sites}`;
  const claim = { name, resolve: () => name, kind: "serial", ...medium.claim };
  const retries = below(3);
  let bus = claimPort(claim, { timeout, retries });
  const flows = Array.from({ length: 1 + below(10) }, () => ({ device: pick(devices), rest: pick([0, 50, 1000]) }));
  const setUp = (flow) => (flow.meter = new Meter({ bus, ...flow.device.properties }));
  flows.forEach(setUp);

  const tally = { asked: 0, settled: 0, values: 0, wrong: [], codes: {} };
  const ask = async ({ meter, device }) => {
    tally.asked++;
    try {
      if (device.em21 && chance(0.03)) {
        device.resets.asked++;
        const heard = device.resets.heard;
        await meter.reset("energy");
        if (device.resets.heard === heard) tally.wrong.push(`an unheard reset was confirmed at ${performance.now()}`);
      } else {
        const names = Object.keys(device.truth);
        const fields = [pick(names), ...names.filter(() => chance(0.3))];
        const { payload, notice } = await meter.read({ fields });
        if (/second master/.test(notice) && !medium.meddle)
          tally.wrong.push(`a false second master at ${performance.now()}`);
        tally.values += new Set(fields).size;
        for (const field of fields) {
          if (Math.floor(payload[field]) !== device.truth[field])
            tally.wrong.push(`${field} of ${device.unit}: ${payload[field]} at ${performance.now()}`);
        }
      }
    } catch (error) {
      assert.ok(error instanceof MeterError && !error.cause, error.stack);
      tally.codes[error.code] = (tally.codes[error.code] ?? 0) + 1;
      await sleep(100);
    }
    tally.settled++;
  };
  const going = () => wire.exchanges < exchanges;
  const runFlow = async (flow) => {
    while (going()) await Promise.all([ask(flow), chance(0.1) && ask(flow), sleep(flow.rest)]);
  };
  const meddle = async () => {
    for (; going(); await sleep(below(10_000))) {
      const [flow, what] = [pick(flows), below(4)];
      if (what === 0) flow.device.seat.silent = chance(0.3);
      if (what === 1) await flow.meter.close().then(() => setUp(flow));
      if (what !== 2) continue;
      await bus.close();
      bus = claimPort(claim, { timeout, retries });
      flows.forEach(setUp);
    }
  };

  await settle(Promise.all([...flows.map(runFlow), meddle(), medium.meddle?.(devices, going)]), Infinity);
  const exchanged = wire.exchanges;
  healed = true;
  for (const { seat } of devices) seat.silent = false;
  await pass(medium.recoversIn ?? RECOVERS_IN);
  for (const device of devices) tally.wrong.push(...(await settle(ailments(bus, device, wire))));
  const { waiting } = bus.statistics();
  await settle(bus.close().then(medium.close));
  await pass(0);
  assert.deepEqual(
    {
      wrong: tally.wrong,
      violations: wire.violations,
      unsettled: tally.asked - tally.settled,
      waiting,
      timers: timersPending(),
    },
    { wrong: [], violations: [], unsettled: 0, waiting: 0, timers: 0 },
    `seed ${seed}: ${[...tally.wrong, ...wire.violations].slice(0, 3)}`,
  );
  for (const { resets } of devices) assert.ok(resets.heard <= resets.asked, `seed ${seed}: a reset was repeated`);
  return { ...tally, exchanges: exchanged };
}
