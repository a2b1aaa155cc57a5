// The exact frame of every setting, reset and command of the table-driven models.
import assert from "node:assert/strict";
import { families } from "../../../../lib/meters/devices";
import { rtu } from "../../../support/bytes";
import { gavazzi, marks } from "../../../support/meter-marks";
import { except, writesAmong } from "../../../support/modbus-requests";
import { sparseSlave } from "../../../support/sparse-slave";
import { failure, settle } from "../../../support/time";
import { useMeters } from "./support";

const eastronLine = {
  framing: ["8O1", "10 0012 0002 04 40000000"],
  address: [7, "10 0014 0002 04 40E00000"],
  baudRate: [1200, "10 001C 0002 04 40A00000"],
};
const pulseWidth = [200, "10 000C 0002 04 43480000"];
const sdm72Reset = { partial: "10 F010 0001 02 0003" };
const emLine = { address: [7, "06 2000 0007"], baudRate: [115_200, "06 2001 0005"], parity: ["even", "06 2002 0002"] };
const emResets = { partial: "06 4000 0001", energy: "06 4001 0001", hours: "06 4002 0001" };
const pac = {
  settings: { baudRate: [38_400, "10 F62D 0002 04 00000003"], framing: ["8E1", "10 F62F 0002 04 00000001"] },
  resets: { energy: "06 EA64 0000" },
  commands: { chooseTariff: [2, "06 EA66 0001"] },
};
const chintReset = { energy: "10 0002 0001 02 0001" };

/** A setting has its value and then its frames, from the function code on. `on` gives some another slave or option. */
const changes = {
  sdm120: { settings: { ...eastronLine, pulseWidth, measurementMode: ["import-export", "10 F920 0001 02 0003"] } },
  sdm220: { settings: { ...eastronLine, pulseWidth } },
  sdm630: {
    settings: {
      ...eastronLine,
      pulseWidth,
      baudRate: [38_400, "10 001C 0002 04 40800000"],
      demandInterval: [15, "10 0002 0002 04 41700000"],
    },
    resets: { extremes: "10 F010 0001 02 0000" },
  },
  sdm72: { settings: eastronLine, resets: sdm72Reset },
  "sdm72-v2": { settings: { ...eastronLine, pulseWidth }, resets: sdm72Reset },
  em24: {
    settings: {
      application: ["B", "06 1101 0001"],
      measuringSystem: ["3P", "06 1102 0004"],
      ctRatio: [20, "06 112C 00C8", "06 112D 0000"],
      vtRatio: [2, "06 112E 0014", "06 112F 0000"],
      address: [7, "06 110A 0007"],
      baudRate: [9600, "06 110B 0001"],
    },
    resets: {
      counters: "06 3000 0001",
      energy: "06 3001 0001",
      partial: "06 3002 0001",
      hours: "06 3003 0001",
      extremes: "06 3005 0001",
    },
  },
  em100: {
    settings: { ...emLine, directionMode: ["A", "06 1103 0000"], ctRatio: [20, "06 1003 00C8", "06 1004 0000"] },
    resets: emResets,
    on: { ctRatio: [gavazzi(114)] },
  },
  em300: {
    settings: {
      ...emLine,
      directionMode: ["A", "06 1103 0000"],
      measuringSystem: ["3P", "06 1002 0001"],
      ctRatio: [20, "06 1003 00C8", "06 1004 0000"],
      vtRatio: [2, "06 1005 0014", "06 1006 0000"],
    },
    resets: emResets,
    on: { hours: [gavazzi(345)], ctRatio: [gavazzi(332)], vtRatio: [gavazzi(332)] },
  },
  "chint-dtsu666": {
    settings: {
      measuringSystem: ["3P", "10 0003 0001 02 0001"],
      ctRatio: [200, "10 0006 0001 02 00C8"],
      vtRatio: [1.5, "10 0007 0001 02 000F"],
    },
    resets: chintReset,
  },
  "chint-ddsu666": {
    settings: { address: [7, "10 0006 0001 02 0007"], baudRate: [4800, "10 000C 0001 02 0002"] },
    resets: chintReset,
  },
  "inepro-pro380": {
    settings: {
      combinationCode: [5, "06 400F 0005"],
      activeTariff: [2, "06 6048 0002"],
      address: [7, "06 4003 0007"],
      baudRate: [4800, "06 4004 12C0"],
      parity: ["none", "06 4011 0002"],
    },
    resets: { partial: "10 6049 0002 04 00000000" },
  },
  "janitza-umg": {
    resets: {
      extremes: "06 01FA 0001",
      energy: "06 01FB 0001",
      activeEnergy: "06 270D 0001",
      reactiveEnergy: "06 270E 0001",
    },
    on: {
      extremes: [{}, { umgType: "96RM" }],
      energy: [{}, { umgType: "96RM" }],
      activeEnergy: [{}, { umgType: "604" }],
      reactiveEnergy: [{}, { umgType: "604" }],
    },
  },
  "orno-514": {
    settings: { address: [7, "10 0110 0001 02 0007"], baudRate: [2400, "10 0111 0001 02 0302"] },
    // The high byte is the parity.
    on: { baudRate: [{ holding: { 0x111: "0304" } }] },
  },
  "peacefair-pzem": {
    settings: { powerAlarmThreshold: [2300, "06 0001 08FC"], address: [5, "06 0002 0005"] },
    resets: { energy: "42" },
  },
  "sbc-ale3": { resets: { partial1: "10 001D 0002 04 00000000", partial2: "10 0021 0002 04 00000000" } },
  "siemens-pac2200": pac,
  "siemens-pac3200": pac,
};

const CLEAR_PZEM = "01428011";
const withFunction42 = (slave) => except(slave, (request) => (request === CLEAR_PZEM ? CLEAR_PZEM : undefined));

describe("the frames that change a meter", () => {
  const open = useMeters();

  it("are all listed here, or in a model's own tests", () => {
    const elsewhere = ["sdm230", "em21", "cpa", "wm14-basic", "wm14-advanced", "wm3", "pqt90", "generic"];
    const models = families
      .filter(({ id }) => ["eastron", "gavazzi", "modbus"].includes(id))
      .flatMap(({ models }) => models);
    for (const { id, write, resets = {}, commands = {} } of models.filter(({ id }) => !elsewhere.includes(id))) {
      const offered = [
        (write?.settings ?? []).map(({ name }) => name),
        Object.keys(resets),
        Object.keys(commands).filter((name) => commands[name].changes),
      ];
      const listed = ["settings", "resets", "commands"].map((kind) => Object.keys(changes[id]?.[kind] ?? {}));
      assert.deepEqual(
        offered.map((names) => names.sort()),
        listed.map((names) => names.sort()),
        id,
      );
    }
  });

  for (const [model, { settings = {}, resets = {}, commands = {}, on = {} }] of Object.entries(changes)) {
    const sends = (name, frames, change) =>
      it(`${model}: ${name}`, async () => {
        const [registers, options] = on[name] ?? [];
        const { meter, sent } = open(model, registers, { ...options, wrap: withFunction42 });
        await settle(change(meter));
        assert.deepEqual(
          writesAmong(sent),
          frames.map((frame) => rtu(`01 ${frame}`)),
        );
      });
    for (const [name, [value, ...frames]] of Object.entries(settings))
      sends(name, frames, (meter) => meter.write({ [name]: value }, { eraseLog: true }));
    for (const [name, frame] of Object.entries(resets)) sends(name, [frame], (meter) => meter.reset(name));
    for (const [name, [value, frame]] of Object.entries(commands))
      sends(name, [frame], (meter) => meter.command(name, value));
  }

  it("a UMG is sent no reset of the other type's, or of an unsaid one", async () => {
    for (const umgType of [undefined, "604"]) {
      const { meter, sent } = open("janitza-umg", {}, { umgType });
      assert.deepEqual([(await failure(meter.reset("energy"))).code, sent], ["INVALID", []]);
    }
  });

  for (const echoes of [false, true]) {
    const adapter = echoes ? "an adapter that echoes" : "a plain adapter";
    const clear = (wrap) => {
      const { meter, line, sent } = open("peacefair-pzem", {}, { wrap });
      if (echoes) line.conditions.add("echo");
      return { outcome: settle(meter.reset("energy").catch((error) => error)), sent };
    };

    for (const [reply, code] of [
      [CLEAR_PZEM, undefined],
      [null, "UNCONFIRMED"],
      [rtu("01 C2 04"), "REFUSED"],
    ]) {
      it(`a PZEM's function 42h, answered ${reply} through ${adapter}, ends in ${code ?? "success"}`, async () => {
        const { outcome, sent } = clear((slave) =>
          except(slave, (asked) => (asked === CLEAR_PZEM ? reply : undefined)),
        );
        assert.deepEqual([(await outcome).code, writesAmong(sent)], [code, ["01 42 80 11"]]);
      });
    }
  }
});

describe("a change that is meant for another model", () => {
  const open = useMeters();
  const change = (meter, { settings = {}, resets = {} }) => {
    const [name, [value] = []] = Object.entries(settings)[0] ?? [];
    return name ? meter.write({ [name]: value }) : meter.reset(Object.keys(resets)[0]);
  };
  /** Nothing tells these from the chosen model, and their documents give them the same registers. */
  const alike = /^(sdm(120|220) sdm(120|220|230)|sdm630 (sdm54|x96)|siemens-\w+ siemens-\w+)$/;

  for (const [model, offered] of Object.entries(changes)) {
    it(`is not sent by ${model} to any meter that has other marks, and zeros elsewhere`, async () => {
      for (const [there, registers] of Object.entries({ ...marks, blank: {} })) {
        if (there === model || alike.test(`${model} ${there}`)) continue;
        const wrap = () => sparseSlave({ ...registers, gaps: "0000" });
        const { meter, sent } = open(model, {}, { wrap, umgType: "96RM" });
        const { code } = await failure(change(meter, offered));
        assert.deepEqual([code, writesAmong(sent)], ["MISMATCH", []], there);
      }
    });
  }
});
