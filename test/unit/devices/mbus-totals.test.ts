import assert from "node:assert/strict";
import { decode, telegram } from "../../support/mbus";
import { scripted, useRig } from "../../support/rig";
import { settle, useFakeTime } from "../../support/time";

const [ELTAKO, SBC] = ["94 15 01 02", "43 4C 16 02"];
const [T1, T2] = ["8C 10 04 93 02 00 00", "8C 20 04 06 00 00 00"];
const auto = (records, kind, properties = {}) => decode(records, { kind, model: "auto", ...properties });

describe("an M-Bus meter that counts only by tariff", () => {
  const rig = useRig();
  useFakeTime();

  it("gets their sum as its import, under any model and without the partial counters", () => {
    for (const model of ["auto", "generic"]) {
      const { payload, units } = auto(`${T1} 8C 11 04 50 00 00 00 ${T2}`, ELTAKO, { model });
      assert.deepEqual([payload.activeEnergyImport, units.activeEnergyImport], [2.99, "kWh"]);
    }
  });

  it("gets the sum of its export too, and keeps a total of its own", () => {
    const { payload } = auto(`04 04 E8 03 00 00 ${T1} ${T2} 84 10 84 3C 05 00 00 00 84 20 84 3C 07 00 00 00`, ELTAKO);
    assert.deepEqual([payload.activeEnergyImport, payload.activeEnergyExport], [10, 0.12]);
  });

  it("gets no sum from a part of its readout, and null if a tariff has no value", () => {
    assert.equal(auto(`${T1} 1F`, ELTAKO).payload.activeEnergyImport, undefined);
    assert.equal(auto(`${T1} 84 20 04 FF FF FF FF`, ELTAKO).payload.activeEnergyImport, null);
  });

  it("is read to its end for the sum, also where every telegram announces another", async () => {
    let next = 0;
    const endless = scripted((request) =>
      /^10 [57]B/.test(request) ? telegram(`${[T1, T2][next++ % 2]} 1F`, { kind: ELTAKO }) : "E5",
    );
    const { meter } = rig({ family: "mbus", address: 1 }, endless);
    assert.deepEqual((await settle(meter.read({ fields: ["activeEnergyImport"] }))).payload, {
      activeEnergyImport: 2.99,
    });
  });

  it("is not added up if its counters are the two directions", () => {
    const { payload, notice } = auto(`${T1} ${T2} 01 FF 14 00`, SBC);
    assert.equal(payload.activeEnergyImport, undefined);
    assert.match(notice, /rename activeEnergyImportT1 to activeEnergyImport/);
  });
});

describe("an M-Bus meter of a further version", () => {
  it("gives an Engelmann's first tariff as cooling, if it is for heat and cooling", () => {
    const records = "04 06 64 00 00 00 84 10 06 1A 00 00 00";
    assert.deepEqual(auto(records, "C5 14 00 0D").payload, { heatEnergy: 100, coolingEnergy: 26 });
    assert.deepEqual(auto(records, "C5 14 00 04").payload, { heatEnergy: 100, heatEnergyT1: 26 });
  });

  it("gives a Gavazzi of version DEh the names of its phases", () => {
    const { payload, meter, notice } = auto("84 40 FD 48 52 09 00 00", "36 1C DE 02");
    assert.deepEqual([payload.voltageL1, meter.model, notice], [238.6, "vmu-b", undefined]);
  });
});
