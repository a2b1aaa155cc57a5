// The changes for which the documents leave room for doubt.
import assert from "node:assert/strict";
import { rtu } from "../../../support/bytes";
import { useRig } from "../../../support/rig";
import { failure, settle, useFakeTime } from "../../../support/time";
import { changing, fetchAll, pick, pqt90, wm3, writable, writes } from "./support";

describe("WM3 and PQT-90 changes that could do harm", () => {
  const rig = useRig();
  useFakeTime();

  const { on, writesOf, refusal } = changing(rig);
  const write = (values, options?) => (meter) => meter.write(values, options);
  const reset = (args?) => (meter) => meter.reset("extremes", { args });
  const set = (args) => (meter) => meter.command("setOutputs", args);
  const allRemote = { 0x203e: "00FF" };
  /** It confirms every write, and keeps none. */
  const deaf = { instead: (request) => request.startsWith("01 06") && request };

  for (const model of [wm3, pqt90]) {
    describe(model.model, () => {
      it("resets one maximum as the example does, and refuses a minimum", async () => {
        assert.deepEqual(await writesOf(model, {}, reset({ extreme: "max12" })), ["2116 0000"]);
        for (const extreme of ["min1", "min8"]) {
          assert.match(await refusal(model, {}, reset({ extreme })), /^INVALID.*minimum of 0 might stay/);
        }
      });

      it("still has its simulated minima after a reset of the extremes", async () => {
        const { meter } = rig(writable(model));
        const read = async () => (await settle(meter.read({ target: "extremes" }))).payload;
        await read();
        await settle(reset()(meter));
        const { voltageL1Min, voltageL1Max } = await read();
        assert.ok(voltageL1Min > 200 && voltageL1Max >= voltageL1Min);
      });

      it("switches remote outputs as the examples do, and keeps the other's state", async () => {
        assert.deepEqual(await writesOf(model, { ...allRemote, 0x8d8: "0101" }, set({ output1: true })), ["08D8 0201"]);
        const off = set({ output1: false, output2: false });
        assert.deepEqual(await writesOf(model, { ...allRemote, 0x8d8: "0202" }, off), ["08D8 0101"]);
      });

      it("switches no output unless its type, its state and its neighbour all look right", async () => {
        const both = set({ output1: true, output2: true });
        for (const types of ["0003", "0007", "000B"]) {
          assert.match(await refusal(model, { 0x203e: types, 0x8d8: "0101" }, both), /output2 is not a remote/);
        }
        assert.match(await refusal(model, { ...allRemote, 0x8d8: "0100" }, both), /output2 is set to remote, but/);
        assert.match(await refusal(model, { ...allRemote, 0x8d8: "0137" }, set({ output1: true })), /does not show/);
      });

      it("says if an output has not switched", async () => {
        const { meter } = on(model, { ...allRemote, 0x8d8: "0101" }, deaf);
        assert.equal((await failure(set({ output2: true })(meter))).code, "UNCONFIRMED");
      });

      it("sets its clock, and gives what it reads back", async () => {
        const { meter, sent } = on(model, {});
        const { payload } = await settle(meter.command("setClock", "2001-10-08T17:08:18"));
        assert.deepEqual(writes(sent), ["4000 1208", "4002 1101", "4006 0100", "4004 080A"]);
        assert.deepEqual([payload.localTime, sent.at(-1)], ["2001-10-08T17:08:18", "01 04 40 00 00 04 E4 09"]);
      });

      it("says if its clock has not taken the time, or cannot be read back", async () => {
        const unreadable = { instead: (request) => request.startsWith("01 04 40") && "00" };
        for (const [clock, options, words] of [
          ["12081101 080A0100", deaf, /shows 2001-10-08 17:08:18/],
          ["FFFFFFFF FFFFFFFF", deaf, /shows no valid time/],
          ["00", unreadable, /send setClock again/],
        ]) {
          const { code, message } = await failure(on(model, { 0x4000: clock }, options).meter.command("setClock"));
          assert.ok(code === "UNCONFIRMED" && words.test(message), message);
        }
      });

      it("carries no threshold over to another unit, even of the same format", async () => {
        const watching = (code) => ({ 0xe8: "050405", 0x2048: `00${code} 5000 41F4 4000` });
        for (const [code, alarm1Variable] of [["0F", "reactivePower"], ["0F", "apparentPower"], ["1C", "voltageThdL1"]]) {
          assert.match(await refusal(model, watching(code), write({ alarm1Variable })), /changes the unit/);
        } // prettier-ignore
        assert.deepEqual(await writesOf(model, watching("0F"), write({ alarm1Variable: "activePowerL1" })), ["2048 000C"]); // prettier-ignore
      });
    });
  }

  it("clears the PQT-90's extremes with its fixed frame, and of the WM3's only the maxima", async () => {
    assert.deepEqual(await writesOf(pqt90, {}, reset()), ["33E1 F5D6"]);
    const { meter, sent } = on(wm3, {});
    const { payload, notice } = await settle(reset()(meter));
    assert.deepEqual([payload, writes(sent).length, writes(sent).at(-1)], [{ reset: "extremes" }, 12, "2116 0000"]);
    assert.match(notice, /^Only the maxima were cleared.*keypad/);
  });

  it("finds the WM3's remote outputs at either address, and refuses if that is not settled", async () => {
    assert.deepEqual(await writesOf(wm3, { ...allRemote, 0x8dc: "00000201" }, set({ output4: true })), ["08DE 0202"]);
    for (const [states, args] of [
      ["00000001 00000001", { output4: true }],
      ["01000000 00000001", { output1: true, output4: true }],
    ]) {
      assert.match(await refusal(wm3, { ...allRemote, 0x8d8: states }, set(args)), /two addresses/);
    }
  });

  it("broadcasts the time to a PQT-90, but not to a WM3", async () => {
    const broadcast = (meter) => meter.command("setClock", "2003-03-17T12:28:46", { broadcast: true });
    const [sure, doubtful] = [pqt90, wm3].map((model) => on({ ...model, address: 0 }, {}));
    await settle(broadcast(sure.meter));
    assert.equal(sure.sent[0], rtu("00 06 4000 2E1C"));
    assert.deepEqual([(await failure(broadcast(doubtful.meter))).code, doubtful.sent], ["INVALID", []]);
  });

  describe("a WM3's alarm on a power", () => {
    const inTensOfWatts = { 0xe8: "050407", 0x2048: "0032 0000 502C 4064" };
    const read = async (contents, target) => settle(on(wm3, contents).meter.read({ target }));

    it("is read in watts beside its counts", async () => {
      const expected = { alarm1SetPoint: 41400, alarm1Hysteresis: 1000, alarm1SetPointRaw: 4140, alarm1HysteresisRaw: 100 }; // prettier-ignore
      const { payload, units } = await read(inTensOfWatts, "settings");
      assert.deepEqual([pick(payload, expected), units.alarm1SetPoint], [expected, "W"]);
      const inForce = { 0xe8: "050407", 0x1c4: "01", 0x1d8: "3200", 0x1e0: "2C10", 0x1e8: "C80F" };
      const { alarm1SetPoint, alarm1OffThreshold } = (await read(inForce, "status")).payload;
      assert.deepEqual([alarm1SetPoint, alarm1OffThreshold], [41400, 40400]);
    });

    it("has only its counts where the scale or the word's form is not valid", async () => {
      for (const odd of [{ 0xe8: "05040F" }, { 0x2048: "0032 0000 102C 4064" }]) {
        const { payload } = await read({ ...inTensOfWatts, ...odd }, "settings");
        assert.deepEqual([payload.alarm1SetPoint, payload.alarm1SetPointRaw], [undefined, 4140]);
      }
      const unscaled = { ...inTensOfWatts, 0xe8: "05040F" };
      assert.match(await refusal(wm3, unscaled, write({ alarm1SetPoint: 10 })), /no valid scale.*alarm1SetPointRaw/);
    });

    it("is written in watts, with a notice, where they fit the word", async () => {
      const { meter, sent } = on(wm3, inTensOfWatts);
      const { payload, notice } = await settle(meter.write({ alarm1SetPoint: 50_000 }));
      assert.deepEqual([payload, writes(sent)], [{ alarm1SetPoint: 50_000 }, ["204C 5388"]]);
      assert.match(notice, /inferred: check it on the display/);
      assert.match(await refusal(wm3, inTensOfWatts, write({ alarm1SetPoint: 163_840 })), /0 to 163830 in steps of 10/);
      assert.match(await refusal(wm3, inTensOfWatts, write({ ctRatio: 5, alarm1SetPoint: 10 })), /first, and then/);
    });

    it("takes the form that was edited when both are written back", async () => {
      const both = (alarm1SetPoint, alarm1SetPointRaw) => write({ alarm1SetPoint, alarm1SetPointRaw });
      for (const act of [both(50_000, 4140), both(41_400, 5000), both(50_000, 5000)]) {
        assert.deepEqual(await writesOf(wm3, inTensOfWatts, act), ["204C 5388"]);
      }
      assert.match(await refusal(wm3, inTensOfWatts, both(50_000, 6000)), /disagree/);
    });
  });

  describe("a change of the PQT-90's log layout", () => {
    const leave = { eraseLog: true };

    it("is refused while the log holds samples, and never erases them itself", async () => {
      for (const values of [{ loggedVariables: "voltageL1" }, { logExtremes: true }]) {
        const { meter, sent } = on(pqt90, { 0x210: "F4010000" });
        const { code, message } = await failure(meter.write({ password: 1, ...values }, leave));
        assert.match(`${code} ${message}`, /^INVALID.*only while the log is empty.*holds 500.*reset log/);
        assert.ok(sent.every((request) => request.startsWith("01 04")));
      }
    });

    it("follows the reset of the log", async () => {
      const { meter } = rig(writable(pqt90));
      await settle(meter.reset("log", leave));
      assert.equal((await settle(meter.write({ logExtremes: true }, leave))).notice, undefined);
      assert.deepEqual(await fetchAll(meter, "log"), []);
    });

    it("says if a sample slipped in meanwhile", async () => {
      let logged = false;
      const instead = (request) => {
        logged ||= request.startsWith("01 06");
        return logged && request.startsWith("01 04 02 10") && rtu("01 04 04 01000000");
      };
      const { notice } = await settle(on(pqt90, {}, { instead }).meter.write({ logExtremes: true }, leave));
      assert.match(notice, /reset log again/);
    });
  });
});
