import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { commandsIn, decode, ELECTRICITY, except, frame, slave, telegram } from "../../support/mbus";
import { useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

describe("a renamed M-Bus value", () => {
  const RAW = "84 90 10 FF 80 84 3B 36 2A 0C 00";
  const OLD = "manufacturerSpecificT5Code80843B";
  const read = (records, rename, properties) => decode(records, { kind: ELECTRICITY, rename, ...properties });

  it("goes from an active unit to a reactive or apparent one as it is", () => {
    const rename = "activePowerSubunit1 = reactivePower\nactiveEnergySubunit1 -> apparentEnergy";
    const { payload, units, notice } = read("81 40 2B 05 81 40 06 07", rename);
    assert.deepEqual(payload, { reactivePower: 5, apparentEnergy: 7 });
    assert.deepEqual([units, notice], [{ reactivePower: "var", apparentEnergy: "kVAh" }, undefined]);
  });

  it("takes a factor and a unit, however they were typed", () => {
    // prettier-ignore
    const scales = [" * 0.01", "*0.01 kWh", " / 100", " x 0,01", " × 1e-2", "\t0.01\tkWh", ",0.01,kWh", ';"0,01";"kWh"', " * 10 Wh", " * .00001 MWh"];
    for (const scale of scales) {
      const { payload, units, notice } = read(RAW, `${OLD} = activeEnergyImport${scale}`);
      const wanted = [{ activeEnergyImport: 7972.38 }, { activeEnergyImport: "kWh" }, undefined];
      assert.deepEqual([payload, units, notice], wanted, scale);
    }
    const own = read("01 13 05 01 2B 05 01 FD 59 80", {
      volume: "garden * 1000 l",
      activePower: "activePower * -40",
      current: "current * 2",
    });
    assert.deepEqual(own.payload, { garden: 5, activePower: -200, current: null });
    assert.deepEqual(own.units, { garden: "l", activePower: "W", current: "A" });
  });

  it("has a notice while nobody has said its scale", () => {
    assert.match(read(RAW, `${OLD} = activeEnergyImport`).notice, /add the factor/);
    assert.equal(read(RAW, `${OLD} = mine`).notice, undefined);
    assert.deepEqual(read(RAW, `${OLD} = activeEnergyImport Wh`).payload, { activeEnergyImport: 797.238 });
  });

  it("is refused with the reason where it makes no sense", () => {
    const wrong = [
      ["a = my name", /line 1: write/],
      ["a = b * 2 * 3", /line 1: write/],
      ["a = b * 2 <b>", /line 1: write/],
      ["a = b * 0", /factor must be/],
      ["a = b / 0", /factor must be/],
      ["a = b * 1,000", /1000 or 1.000/],
      ["a = voltage * 2 kWh", /always in V/],
      ["a = powerFactor * 2 %", /has no unit/],
      ["date = b * 2", /not a number/],
    ];
    for (const [rename, message] of wrong)
      assert.throws(() => read("02 6C 41 36", rename), { code: "INVALID", message }, rename);
  });

  it("keeps working when auto learns its maker", () => {
    const under = (kind, records, rename) => read(records, rename, { kind, model: "auto" }).payload;
    const voltages = "01 FD C9 FF 01 01 01 FD C9 FF 02 02";
    assert.deepEqual(under("A3 4C 15 02", voltages, "voltageCode01 = voltageL2\nvoltageCode02 = voltageL1"), {
      voltageL2: 1,
      voltageL1: 2,
    });
    assert.deepEqual(under("A5 25 66 02", RAW, `${OLD} = activeEnergyImport`), { activeEnergyImport: 7972.38 });
    assert.deepEqual(under("49 6A 88 0D", "81 10 06 02", "heatEnergyT1 = coolingEnergy"), { coolingEnergy: 2 });
    assert.deepEqual(under("49 6A 88 0D", "81 10 06 02", "heatEnergyT1 = cold"), { cold: 2, coolingEnergy: 2 });
  });
});

describe("a request of the user's own before an M-Bus readout", () => {
  const rig = useRig();
  useFakeTime();
  const B1 = "68 03 03 68 73 01 B1 25 16";
  const properties = { family: "mbus", address: 1, requestFirst: "B1", allowWrite: true };
  const VOLTAGE = telegram("02 FD 49 E6 00", { kind: ELECTRICITY });
  const answering = (reply) => except(slave(1, ["01 13 01"]), (request) => (request === B1 ? reply : undefined));

  it("is followed by the readout if the meter acknowledges it", async () => {
    for (const requestFirst of ["B1", "0xb1", "68 03 03 68 53 FE B1 02 16"]) {
      const { meter, sent } = rig({ ...properties, requestFirst }, answering("E5"));
      assert.deepEqual((await settle(meter.read())).payload, { volume: 0.001 });
      assert.deepEqual(sent, ["10 40 01 41 16", B1, "10 7B 01 7C 16"]);
    }
  });

  it("is the readout if the meter answers it with a telegram", async () => {
    const { meter, sent } = rig(properties, answering(VOLTAGE));
    for (let round = 0; round < 3; round++) assert.deepEqual((await settle(meter.read())).payload, { voltage: 230 });
    assert.deepEqual([sent.length, commandsIn(sent)], [6, [B1, B1, B1]]);
  });

  it("is sent once although the meter has just acknowledged another node's", async () => {
    const { meter, bus, sent } = rig(properties, slave(1, ["01 13 01"]));
    await settle(meter.read());
    await settle(new Meter({ bus, ...properties, requestFirst: "B2" }).read());
    assert.deepEqual(commandsIn(sent), [B1, "68 03 03 68 73 01 B2 26 16"]);
  });

  it("needs allowWrite and an address, and is not sent for other groups", async () => {
    for (const [lacking, code] of [
      [{ allowWrite: false }, "LOCKED"],
      [{ address: "" }, "INVALID"],
    ]) {
      const { meter, sent } = rig({ ...properties, ...lacking }, slave(1, ["01 13 01"]));
      assert.deepEqual([(await failure(meter.read())).code, sent], [code, []]);
    }
    const { meter, sent } = rig(properties, answering("E5"));
    await settle(meter.read({ target: "info" }));
    assert.deepEqual(commandsIn(sent), []);
  });

  it("is not repeated if nothing answers", async () => {
    const { meter, sent } = rig(properties, answering(null));
    assert.deepEqual([(await failure(meter.read())).code, commandsIn(sent)], ["UNCONFIRMED", [B1]]);
  });

  it("goes to a vague address only if one meter is there", async () => {
    for (const address of [254, "2600FFFF"]) {
      const { meter, line, sent } = rig({ ...properties, address, requestFirst: "51 0F 01" }, slave(1, ["01 13 01"]));
      await settle(meter.read());
      line.add("other", slave(2, ["02 13 07 00"]));
      assert.equal((await failure(meter.read())).code, "LOCKED");
      assert.deepEqual(commandsIn(sent), [frame(`73 ${address === 254 ? "FE" : "FD"} 51 0F 01`)]);
    }
  });

  it("is refused with the reason where it cannot be meant", () => {
    const wrong = [
      ["B", /in hex/],
      ["BD", /setBaudRate/],
      ["52 FF FF FF FF FF FF FF FF", /selects a meter/],
      ["10 7B 01 7C 16", /short frame/],
      ["68 03 03 68 53 FE B1 03 16", /checksum/],
      [frame("08 01 B1"), /no SND_UD/],
      ["51".repeat(254), /252 fit/],
    ];
    for (const [requestFirst, message] of wrong)
      assert.throws(() => new Meter({ ...properties, requestFirst }), { code: "INVALID", message });
  });
});

describe("an M-Bus model that the user chose", () => {
  const rig = useRig();
  useFakeTime();
  const on = (model, kind, records = "01 06 01") =>
    rig({ family: "mbus", model, address: 1, allowWrite: true }, slave(1, [records], { kind }));
  const change = (meter, model) =>
    model === "calor40" ? meter.command("setClock", {}) : meter.command("setBaudRate", 9600);

  const doubtful = [
    ["vmu-b", "361C7702", "auto"],
    ["gm3d", "361C7702", "auto"],
    ["gm3d", "361CC702", "vmu-b"],
    ["kmb", "A22D0502", "auto"],
    ["calor40", "434D2904", "auto"],
    ["seneca-32a", "00000102", "auto"],
  ];
  for (const [model, kind, better] of doubtful) {
    it(`reads ${kind} as ${model} with a notice, and changes nothing`, async () => {
      const { meter, sent } = on(model, kind);
      const { records, notice } = await settle(meter.read());
      assert.equal(records[0].value, 1000);
      assert.match(notice, new RegExp(`does not show.*choose the model ${better}`));
      assert.deepEqual([(await failure(change(meter, model))).code, commandsIn(sent)], ["MISMATCH", []]);
    });
  }

  const others = [
    ["vmu-b", "361C4002", "gm3d"],
    ["gm3d", "361CD202", "vmu-b"],
    ["kmb", "434D2804", "calor40"],
    ["calor40", "2D2C0104", "auto"],
    ["seneca-32a", "A22D0002", "kmb"],
    ["seneca-32a", "2D2C0107", "auto"],
    ["contrel-emm", "A34C1502", "auto"],
    ["contrel-emm", "00000102", "seneca-32a", "02 FF 94 FF 50 F4 01"],
  ];
  for (const [model, kind, better, records] of others) {
    it(`refuses ${kind} as ${model}, and names ${better}`, async () => {
      const { meter, sent } = on(model, kind, records);
      for (const work of [() => meter.read(), () => change(meter, model)]) {
        const { code, message } = await failure(work());
        assert.deepEqual([code, message.includes(`Choose the model ${better},`)], ["MISMATCH", true], message);
      }
      assert.deepEqual(commandsIn(sent), []);
    });
  }

  it("points at no archive of a meter that is in doubt", async () => {
    const { meter, sent } = on("calor40", "434D2904");
    assert.deepEqual([(await failure(meter.archive("daily").next())).code, commandsIn(sent)], ["MISMATCH", []]);
  });

  it("is asked at address 0 when that is blank, also if it is set to a VMU-B or a GM3D", async () => {
    for (const [model, kind] of Object.entries({ "vmu-b": "361CD202", gm3d: "361C4002" })) {
      const { meter } = rig({ family: "mbus", model }, slave(0, ["01 05 01"], { kind }));
      const { payload, notice } = await settle(meter.read());
      assert.deepEqual([payload, notice], [{ activeEnergyImport: 0.1 }, undefined]);
    }
  });
});
