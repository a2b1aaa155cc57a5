import assert from "node:assert/strict";
import { Meter, scanBus } from "../../../lib";
import { virtualSdm230 } from "../../../lib/meters/simulator/meters/eastron/sdm230";
import { virtualEm21 } from "../../../lib/meters/simulator/meters/gavazzi/em21";
import { RecordingLine, registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

const brief = ({ found }) => found.map(({ family, model, address }) => `${family}/${model}@${address}`);

describe("a Modbus scan", () => {
  const rig = useRig();
  useFakeTime();
  const site = () => rig({ family: "gavazzi", model: "em21", address: 3 }, virtualEm21(3), { paced: true });

  it("names what is sure, calls the rest unknown, and sends only reads", async () => {
    const { bus, line, sent } = site();
    line.add("modbus 2", virtualSdm230(2));
    line.add("modbus 9", registerSlave({ 0x00: "43663334", 0x14: "41100000" }, { unit: 9 }));
    line.add("modbus 247", registerSlave({}, { unit: 247, single: { 0x000b: "00A8" } }));
    const result = await settle(scanBus(bus));
    assert.deepEqual(brief(result), ["eastron/sdm230@2", "gavazzi/em21@3", "unknown/unknown@9", "unknown/unknown@247"]);
    assert.deepEqual(
      result.found.map(({ guess }) => guess),
      [undefined, undefined, { family: "eastron", model: "sdm230" }, undefined],
    );
    assert.ok(sent.every((request) => ["03", "04", "11"].includes(request.slice(3, 5)) && !request.startsWith("00")));
    assert.ok(bus.statistics().devices.every(({ state }) => state !== "offline"));
  });

  it("names every simulated model that can say what it is", async () => {
    const models = ["em21", "cpa", "wm14-basic", "wm14-advanced", "pqt90", "ri-sm", "ri-r44", "ri-r44-v"];
    const meters = [...models, "wm3"].map((model, index) => `${model}@${index + 1}`);
    const { found } = await settle(scanBus(rig({ family: "eastron" }, undefined, { meters }).bus, { to: 10 }));
    assert.deepEqual(
      found.map(({ model }) => model),
      [...models, "unknown"],
    );
    assert.equal(found.at(-1).guess.model, "wm3");
  });

  it("finds a slow device, one that ignores function 04, and none in an echo", async () => {
    const { bus, line } = site();
    const holdingOnly = registerSlave({}, { unit: 5 });
    line.conditions.add("echo");
    line.add("modbus 10", virtualEm21(10)).turnaround = 500;
    line.add("modbus 5", { receive: (request) => (request[1] === 3 ? holdingOnly.receive(request) : undefined) });
    assert.deepEqual(brief(await settle(scanBus(bus, { to: 10 }))), [
      "gavazzi/em21@3",
      "unknown/unknown@5",
      "gavazzi/em21@10",
    ]);
  });

  it("tries other baud rates and parities on request", async () => {
    const { bus, line } = site();
    line.add("modbus 4", { ...virtualEm21(4), line: { baudRate: 19200, parity: "even" } });
    assert.deepEqual(brief(await settle(scanBus(bus, { to: 5 }))), ["gavazzi/em21@3"]);
    const { found } = await settle(scanBus(bus, { to: "5", baudRates: "9600, 19200", parities: ["none", "even"] }));
    assert.deepEqual(
      found.map(({ address, baudRate, parity }) => [address, baudRate, parity]),
      [
        [3, 9600, "none"],
        [4, 19200, "even"],
      ],
    );
  });

  it("says where two devices share an address", async () => {
    const { bus, line } = site();
    line.add("twin", virtualSdm230(3));
    const { found, notice } = await settle(scanBus(bus, { to: 5 }));
    assert.deepEqual(found, []);
    assert.match(notice, /address 3 \(9600 8N1\)/);
  });

  it("runs beside live polling, reports progress, and can be cancelled", async () => {
    const { bus, meter } = site();
    const cancel = new AbortController();
    const fractions = [];
    const scan = scanBus(bus, {}, { signal: cancel.signal, onProgress: ({ fraction }) => fractions.push(fraction) });
    for (let poll = 0; poll < 5; poll++) {
      await pass(1000);
      assert.equal((await settle(meter.read({ fields: ["frequency"] }), 400)).payload.frequency, 50);
    }
    cancel.abort();
    assert.equal((await failure(scan)).code, "CANCELLED");
    assert.ok(fractions.length > 10 && fractions.every((fraction, index) => fraction >= (fractions[index - 1] ?? 0)));
    await pass(1000);
    assert.equal(timersPending(), 0);
  });

  it("refuses what it cannot do before sending anything", async () => {
    const server = Object.assign(new RecordingLine(), { configure: undefined });
    const { bus } = rig({ family: "eastron" }, undefined, { transport: server });
    for (const properties of [
      { baudRates: "2400" },
      { from: 9, to: 3 },
      { protocol: "knx" },
      { parities: "mark" },
      { to: 256 },
    ]) {
      assert.equal((await failure(scanBus(bus, properties))).code, "INVALID");
    }
    assert.deepEqual(server.sent, []);
  });
});

describe("an M-Bus scan", () => {
  const rig = useRig();
  useFakeTime();

  it("gives addresses at which the meters can then be read", async () => {
    const { bus } = rig({ family: "mbus" }, undefined, {
      meters: "calor40@3, mbus/generic@7",
      baudRate: 2400,
      parity: "even",
    });
    for (const protocol of ["mbus-primary", "mbus-secondary"]) {
      const { found } = await settle(scanBus(bus, { protocol }));
      assert.deepEqual(found.map(({ model }) => model).sort(), ["calor40", "generic"]);
      for (const { family, model, address } of found) {
        assert.ok((await settle(new Meter({ bus, family, model, address }).read())).records.length > 0);
      }
    }
  });
});
