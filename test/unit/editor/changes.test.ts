import assert from "node:assert/strict";
import { conform } from "../../../lib/base/parse";
import { families } from "../../../lib/meters/devices";
import { ARCHIVE_LEASE, Archives, MOST_ARCHIVES } from "../../../nodes/admin/archives";
import { lendMeter } from "../../../nodes/admin/dialog-meter";
import { inspect } from "../../../nodes/admin/inspect";
import { placeAfterCommand, placeAfterWrite } from "../../../nodes/admin/moves";
import { ANSWER_WITHIN, PreparedChanges } from "../../../nodes/admin/prepared-changes";
import { inDialogWords } from "../../../nodes/editor/dialog-words";
import { wordsOf } from "../../../nodes/editor/offer";
import { bytes, hex, rtu } from "../../support/bytes";
import { registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";
import { literal, pqt90 } from "../devices/analysers/support";

const table = `name,address,type,table,access
voltage,0,uint16,holding,r
ctRatio,1,uint16,holding,rw
address,2,uint16,holding,rw
baudRate,3,uint16,holding,rw`;
const ownTable = { family: "modbus", map: table, address: 1, allowWrite: true };

/** A slave that answers at the address in its register 2. `loses` says which requests get no answer. */
function movingSlave(loses?) {
  const memory = registerSlave({ 0: "00E6 0001 0001 2580" });
  const as = (unit, frame) => bytes(rtu(hex([unit, ...frame.subarray(1, -2)])));
  return {
    receive(request) {
      if (request[0] !== parseInt(memory.peek(2).slice(-2), 16)) return undefined;
      const reply = as(request[0], memory.receive(as(1, request)));
      return loses?.(request) ? undefined : reply;
    },
  };
}

const isWrite = (request) => [6, 16].includes(request[1]);

describe("a meter's dialog", () => {
  const rig = useRig();
  useFakeTime();

  function dialog(properties, device?, busProperties?) {
    const { bus, sent, line } = rig(properties, device, busProperties);
    const lend = (work) => lendMeter(properties, bus, work);
    const logged = [];
    const changes = new PreparedChanges((sentence) => logged.push(sentence));
    const prepare = (change) => settle(changes.prepare(lend, change));
    const apply = async ({ id }) => (await settle(changes.apply(id))).outcome;
    return {
      ...{ lend, line, logged, prepare, apply },
      inspect: () => settle(lend((meter) => inspect(meter, true))),
      write: async (values, identity?) => apply(await prepare({ operation: "write", values, identity })),
      writes: () => sent.filter((request) => isWrite(bytes(request))),
    };
  }

  describe("with the virtual meter of every model that has settings", () => {
    for (const family of families) {
      for (const { id, addressing, write } of family.models.filter((model) => model.write?.settings.length)) {
        it(`fills in the form of ${family.id} ${id}, and writes a setting`, async () => {
          const meter = dialog({ family: family.id, model: id, address: addressing?.factory, allowWrite: true });
          const { identity, model, settings } = await meter.inspect();
          const names = model.settings.map(({ name }) => name);
          assert.deepEqual(Object.keys(settings.values).sort(), names.sort());
          // Only Carlo Gavazzi's have settings that depend on the unit.
          if (family.id !== "gavazzi") assert.equal(names.length, write.settings.length);
          const { name, rule } = write.settings.find(
            ({ name, rule }) => conform(rule, settings.values[name]) !== undefined,
          );
          const outcome = await meter.write({ [name]: String(settings.values[name]) }, identity);
          assert.equal(outcome.failure, undefined);
          assert.equal(conform(rule, outcome.settings.values[name]), settings.values[name]);
        });
      }
    }
  });

  for (const family of families) {
    const models = family.models.filter(({ resets }) => Object.keys(resets ?? {}).length > 0);
    for (const { id, addressing } of models) {
      it(`sends a reset to the virtual meter of ${family.id} ${id}`, async () => {
        // Janitza's resets need to be told the type.
        const meter = dialog({
          family: family.id,
          model: id,
          address: addressing?.factory,
          allowWrite: true,
          umgType: "96RM",
        });
        const { identity, model } = await meter.inspect();
        const reset = await meter.prepare({ operation: "reset", target: model.targets.reset[0].name, identity });
        assert.equal((await meter.apply(reset)).failure, undefined);
      });
    }
  }

  it("offers for auto what the model that is really there has", async () => {
    const found = async (family, meters) =>
      await dialog({ family, model: "auto", address: 5 }, undefined, { meters }).inspect();
    const names = (targets) => targets.map(({ name }) => name);
    const analyser = await found("gavazzi", "pqt90@5");
    assert.equal(analyser.identity.model, "pqt90");
    assert.ok(Object.keys(analyser.settings.values).length > 170);
    assert.equal((await found("modbus", "chint-ddsu666@5")).identity.model, "chint-ddsu666");
    const { model, identity } = await found("mbus", "calor40@5");
    assert.deepEqual(names(model.targets.archive), ["daily", "monthly"]);
    const unknown = await found("mbus", "mbus/generic@5");
    assert.ok(names(unknown.model.targets.command).includes("setAddress"));
    assert.match(identity.serial, /^\d{8}$/);
  });

  it("refuses a change without Allow changes, without an address, to all meters, or against its rule", async () => {
    for (const [properties, values, expected] of [
      [{ ...ownTable, allowWrite: false }, { ctRatio: 5 }, /LOCKED .*Allow changes/],
      [{ ...ownTable, address: "" }, { ctRatio: 5 }, /INVALID .*needs an address/],
      [{ family: "gavazzi", model: "em21", address: 0, allowWrite: true }, { ctRatio: 5 }, /reaches every meter/],
      [ownTable, { ctRatio: -1 }, /INVALID ctRatio must be/],
      [ownTable, { voltage: 1 }, /INVALID .*no setting "voltage"/],
    ]) {
      const meter = dialog(properties, movingSlave());
      const { code, message } = await failure(meter.prepare({ operation: "write", values }));
      assert.match(`${code} ${message}`, expected);
      assert.deepEqual(meter.line.sent, []);
    }
  });

  it("writes once however often the browser repeats its request, and not at all for an old or unknown one", async () => {
    const meter = dialog(ownTable, movingSlave());
    const prepared = await meter.prepare({ operation: "write", values: { ctRatio: 40 } });
    assert.deepEqual(meter.writes(), []);
    const [first, second] = await Promise.all([meter.apply(prepared), meter.apply(prepared)]);
    await pass(2 * ANSWER_WITHIN);
    assert.deepEqual([second, await meter.apply(prepared)], [first, first]);
    assert.equal(first.settings.values.ctRatio, 40);
    assert.deepEqual(meter.logged, ["From the editor: write of ctRatio, for the Modbus meter at address 1."]);

    const forgotten = await meter.prepare({ operation: "write", values: { ctRatio: 50 } });
    await pass(ANSWER_WITHIN + 1);
    assert.match((await failure(meter.apply(forgotten))).message, /Nothing was changed/);
    assert.equal((await failure(meter.apply({ id: "from before a restart" }))).code, "UNCONFIRMED");
    assert.equal(meter.writes().length, 1);
  });

  it("finds the meter at its new address by reading, also when the answer to the write is lost", async () => {
    for (const loses of [() => false, isWrite]) {
      const meter = dialog(ownTable, movingSlave(loses));
      const { failure, moved, settings, notMovedYet } = await meter.write({ address: "7" });
      assert.equal(failure?.code, loses === isWrite ? "UNCONFIRMED" : undefined);
      assert.deepEqual([moved, settings.values.address, notMovedYet], [{ address: "7" }, 7, false]);
      assert.equal(meter.writes().length, 1);
    }
  });

  it("leaves the node alone when the meter did not take the address", async () => {
    const slave = movingSlave();
    const confirms = (request) => (request[0] === 1 ? bytes(rtu(hex(request.subarray(0, 6)))) : undefined);
    for (const answer of [confirms, () => undefined]) {
      const meter = dialog(ownTable, { receive: (request) => (isWrite(request) ? answer : slave.receive)(request) });
      const { moved, settings } = await meter.write({ address: 7 });
      assert.deepEqual([moved, settings.values.address], [{}, 1]);
    }
  });

  it("warns of an address at which another device answers", async () => {
    const meter = dialog(ownTable, movingSlave());
    meter.line.add("neighbour", registerSlave({}, { unit: 2 }));
    // Like a real line, it must not know who is asked for.
    meter.line.expect = undefined;
    const isTaken = async (address) => (await meter.prepare({ operation: "write", values: { address } })).addressTaken;
    assert.deepEqual([await isTaken(2), await isTaken(3), await isTaken(1)], [true, false, false]);
  });

  it("changes nothing if another meter has taken the place of the one that was shown", async () => {
    const meter = dialog({ family: "eastron", address: 1, allowWrite: true });
    const { identity } = await meter.inspect();
    assert.ok(identity.serial);
    const { failure } = await meter.write({ pulseWidth: 60 }, { ...identity, serial: "1" });
    assert.equal(failure.code, "MISMATCH");
    assert.deepEqual(meter.writes(), []);
  });

  it("says beforehand what erases a log, and then accepts that", async () => {
    const meter = dialog({ ...pqt90, allowWrite: true });
    const erases = async (change) => (await meter.prepare(change)).erasesLog;
    assert.equal(await erases({ operation: "reset", target: "gas" }), false);
    assert.equal(await erases({ operation: "write", values: { ctRatio: 5 } }), false);
    assert.equal(await erases({ operation: "write", values: { loggedVariables: "voltageL1" } }), true);
    const reset = await meter.prepare({ operation: "reset", target: "energyImport" });
    assert.equal(reset.erasesLog, true);
    assert.equal((await meter.apply(reset)).failure, undefined);
  });

  it("sends a command that changes nothing without Allow changes, and follows an M-Bus meter's new address", async () => {
    const locked = dialog({ family: "eastron", address: 1 });
    const echo = await locked.prepare({ operation: "command", target: "echo", values: { data: 7 } });
    assert.equal(echo.changes, false);
    assert.equal((await locked.apply(echo)).failure, undefined);
    const heat = dialog({ family: "mbus", address: 0, allowWrite: true }, undefined, { meters: "mbus/generic@0" });
    const { identity } = await heat.inspect();
    const change = { operation: "command", target: "setAddress", values: { address: "12" }, identity };
    assert.deepEqual((await heat.apply(await heat.prepare(change))).moved, { address: "12" });
  });

  it("knows which of a node's properties a change moves", () => {
    const [sdm230] = families.find(({ id }) => id === "eastron").models;
    assert.deepEqual(placeAfterWrite(sdm230, { framing: "8E1", baudRate: 2400, pulseWidth: 60 }), {
      parity: "even",
      stopBits: "1",
      baudRate: "2400",
    });
    const secondary = { address: "12345678361C0102" };
    assert.deepEqual(placeAfterCommand(secondary, "setAddress", { address: 3 }), {});
    assert.deepEqual(placeAfterCommand(secondary, "setSecondaryId", { id: "00000007" }), {
      address: "00000007361C0102",
    });
    assert.deepEqual(placeAfterCommand({ address: 3 }, "setSecondaryId", { id: "00000007" }), {});
  });

  it("speaks of no message in any setting, reset, command or archive that it shows", () => {
    const texts = families
      .flatMap(({ models }) => models)
      .flatMap(({ write, resets, commands, archives }) => [
        ...(write?.settings ?? []),
        ...[resets, commands, archives].flatMap((targets) => Object.values(targets ?? {})),
      ])
      .map(({ description }) => inDialogWords(description));
    assert.deepEqual([...new Set(texts.filter((text) => /msg\./.test(text)))], []);
    assert.deepEqual(["energyImport", "ampHoursCh1"].map(wordsOf), ["Energy import", "Amp hours ch 1"]);
  });

  describe("downloading an archive", () => {
    const samples = "02 00017E 0F0965 0593 0D0100  02 00017F 0F0975 0593 0D0200";
    const short = () => dialog(pqt90, literal(pqt90, { 0xe8: "06", 0x210: "02" }, { flash: { 0: samples } }));
    const long = () => dialog(pqt90, undefined, { paced: true, baudRate: 1200 });
    const request = { target: "log", format: "csv-semicolon" };

    it("gives each line until the browser says that it has it, under one heading with units", async () => {
      const archives = new Archives();
      let state = await settle(archives.start(short().lend, request));
      await pass(5000);
      state = await archives.follow({ id: state.id, received: 0 });
      assert.equal(state.running, false);
      assert.equal(
        state.heading + state.pieces.join(""),
        "timestamp;voltageL1 (V);activePower (W)\r\n2002-12-19T13:01:00+01:00;382;15\r\n2002-12-19T13:02:00+01:00;383;15,1\r\n",
      );
      assert.deepEqual((await archives.follow({ id: state.id, received: 0 })).pieces, state.pieces);
      assert.deepEqual((await archives.follow({ id: state.id, received: 1 })).pieces, []);
    });

    it("gets records from the virtual meter of every model on a bus that has an archive", async () => {
      for (const family of families) {
        for (const { id, archives = {}, protocol } of family.models) {
          const target = Object.keys(archives).at(0);
          if (!target || protocol === "http") continue;
          const downloads = new Archives();
          let state = await settle(
            downloads.start(dialog({ family: family.id, model: id }).lend, { ...request, target }),
          );
          while (state.running) [state] = await Promise.all([downloads.follow({ id: state.id }), pass(5000)]);
          assert.deepEqual([state.error, state.records > 0], [undefined, true], id);
        }
      }
    });

    it("leaves the line alone after Cancel, and once the browser is gone", async () => {
      for (const cancel of [true, false]) {
        const archives = new Archives();
        const meter = long();
        const { id, running } = await settle(archives.start(meter.lend, { ...request, target: "events" }));
        assert.equal(running, true);
        if (cancel) await settle(archives.follow({ id, cancel }));
        await pass(cancel ? 5000 : ARCHIVE_LEASE + 5000);
        if (cancel) assert.equal((await archives.follow({ id })).error.code, "CANCELLED");
        else assert.match((await failure(archives.follow({ id }))).message, /given up/);
        let requests = 0;
        await meter.lend(async ({ bus }) => bus.trace(() => requests++));
        await pass(20_000);
        assert.equal(requests, 0);
      }
    });

    it("runs only so many at once", async () => {
      const archives = new Archives();
      const { lend } = long();
      for (let count = 0; count < MOST_ARCHIVES; count++) await settle(archives.start(lend, request));
      assert.throws(() => archives.start(lend, request), { code: "BUSY" });
    });
  });
});
