import assert from "node:assert/strict";
import { Meter } from "../../lib";
import { captures } from "../support/captures";
import { scripted, useRig } from "../support/rig";
import { settle, useFakeTime } from "../support/time";

const ecm1240 = { family: "brultech", model: "ecm1240" };
const capture = (id) => captures("brultech.json").find((entry) => entry.id === id);
const wattSeconds = (kwh) => Math.round(kwh * 3_600_000);

describe("a real ECM-1240", () => {
  const rig = useRig();
  useFakeTime();

  it("has its packet decoded", () => {
    const { hex, expected } = capture("ecm1240-01");
    const [{ payload, meter }] = new Meter(ecm1240).decode(hex);
    const each = (name, count) => Array.from({ length: count }, (_, n) => payload[name + (n + 1)]);
    const [imported, exported] = [each("activeEnergyImportCh", 2), each("activeEnergyExportCh", 2)];
    assert.deepEqual(
      {
        absolute_watt_seconds: imported.map((kwh, n) => wattSeconds(kwh) + wattSeconds(exported[n])),
        polarized_watt_seconds: imported.map(wattSeconds),
        currents: each("currentCh", 2),
        seconds: payload.secondsCounter,
        serial_number: Number(meter.serial.slice(1)),
        device_id: Number(meter.serial[0]),
        voltage: payload.voltage,
        aux: each("activeEnergyImportAux", 5).map(wattSeconds),
        dc_voltage: payload.dcInputRaw,
      },
      expected,
    );
  });

  it("has its settings read", async () => {
    const { hex, expected } = capture("ecm1240-02");
    const { meter } = rig(ecm1240, scripted({ FC: "FC", "53 45 54": "FC", "52 43 56": hex }));
    assert.equal((await settle(meter.read({ target: "info" }))).payload.serialNumber, String(expected.serial));
  });
});
