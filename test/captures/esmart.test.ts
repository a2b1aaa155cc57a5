import assert from "node:assert/strict";
import { bytes, hex } from "../support/bytes";
import { captures } from "../support/captures";
import { scripted, useRig } from "../support/rig";
import { settle, useFakeTime } from "../support/time";

const ourNames = {
  v_pv: "pvVoltage",
  v_bat: "batteryVoltage",
  i_bat: "chargeCurrent",
  p_bat: "chargePower",
  t_bat: "batteryTemperature",
  int_temp: "internalTemperature",
  soc: "stateOfCharge",
  v_load: "loadVoltage",
  i_load: "loadCurrent",
  p_load: "loadPower",
  mode: "chargeState",
  co2: "co2Saved",
  monthly_wh: "chargeEnergyThisMonth",
  total_wh: "chargeEnergy",
};

function inOurTerms(key, value) {
  if (key === "mode") return ["waiting", "mppt", "bulk", "float", "precharge"][value];
  return key === "co2" || key.endsWith("_wh") ? value / 1000 : value;
}

describe("real eSmart3 traffic", () => {
  const rig = useRig();
  useFakeTime();
  const all = captures("esmart3.json");
  const frame = (number) => hex(bytes(all.find(({ id }) => id === `esmart3-${number}`).hex));

  async function read(reply, target, expected) {
    const { meter, sent } = rig(
      { family: "esmart" },
      scripted(() => reply),
    );
    assert.deepEqual((await settle(meter.read({ target, fields: Object.keys(expected) }))).payload, expected);
    return sent;
  }

  for (const capture of all.filter(({ kind, expected }) => kind.startsWith("reply") && expected)) {
    it(`decodes ${capture.id}, and asks for it as the real host did`, async () => {
      const expected = Object.entries(capture.expected).map(([key, value]) => [ourNames[key], inOurTerms(key, value)]);
      const sent = await read(capture.hex, "measurements", Object.fromEntries(expected));
      assert.deepEqual(sent, [frame(capture.kind.endsWith("0") ? "07" : "09")]);
    });
  }

  // The captures give no values for the rest, so these were worked out from the vendor's tables.
  it("decodes the protection settings", async () => {
    const sent = await read(frame("02"), "settings", {
      loadOvervoltageLimit: 16, loadUndervoltageLimit: 10, batteryOvervoltageLimit: 16, batteryOvervoltageRecovery: 15,
      batteryUndervoltageLimit: 10, batteryUndervoltageRecovery: 11,
    }); // prettier-ignore
    assert.deepEqual(sent, [frame("01")]);
  });

  it("decodes the load settings, set and unset", async () => {
    const sent = await read(frame("04"), "settings", {
      loadMode: "off", loadHoursBeforeDawn: 0, duskPvVoltage: 30, dawnPvVoltage: 50, duskDelay: 10, dawnDelay: 10,
      eveningOnTime: "18:30", eveningOffTime: "21:30", morningOnTime: "05:10", morningOffTime: "06:30", morningTimer: true,
    }); // prettier-ignore
    assert.deepEqual(sent, [frame("03")]);
    await read(frame("14"), "settings", {
      loadMode: "off", loadHoursBeforeDawn: null, duskPvVoltage: null, eveningOnTime: null, morningOffTime: null,
    }); // prettier-ignore
  });

  it("decodes the battery settings", async () => {
    await read(frame("13"), "settings", {
      batteryType: "gel", systemVoltage: "auto", bulkVoltagePer12V: 14.2, floatVoltagePer12V: 13.8, chargeCurrentLimit: 40,
      loadCurrentLimit: 40, equalizeVoltagePer12V: 14.6, equalizeTime: 30,
    }); // prettier-ignore
  });

  it("decodes the run log, a fault, and a calibration that is shorter than asked", async () => {
    await read(frame("12"), "measurements", { chargeEnergy: 0.516, loadEnergyToday: 0.004, loadEnergy: 0.004 });
    await read(frame("12"), "status", { dayCounted: null });
    await read(frame("08"), "status", { pvUndervoltage: true, batteryUndervoltage: false });
    await read(frame("06"), "calibration", { pvVoltageRatio: 3300, loadCurrentOffset: 130, outputVoltageRatio: null });
  });

  for (const [command, number] of [
    ["loadOff", "27"],
    ["loadOn", "28"],
  ]) {
    it(`sends ${command} as the real host did`, async () => {
      const { meter, sent } = rig({ family: "esmart", address: 1, allowWrite: true });
      await settle(meter.command(command));
      assert.deepEqual(sent, [frame(number)]);
    });
  }
});
