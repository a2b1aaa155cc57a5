import assert from "node:assert/strict";
import { upTo } from "../../../lib/base/numbers";
import { hex } from "../../support/bytes";
import { commandsIn, decode, slave, telegram } from "../../support/mbus";
import { scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const [RESET, FIRST, SECOND] = ["10 40 01 41 16", "10 7B 01 7C 16", "10 5B 01 5C 16"];

/** It sends a new telegram only when the frame count bit toggles, and no link reset changes that. */
function stubborn(next, { ack = "E5", kind = undefined, countsRepeats = false } = {}) {
  let [lastRequest, records, count, access] = ["", "", 0, 0];
  return (request) => {
    if (request !== FIRST && request !== SECOND) return request === RESET ? (ack ?? undefined) : "E5";
    if (request !== lastRequest) records = next(count++);
    if (request !== lastRequest || countsRepeats) access++;
    lastRequest = request;
    return telegram(String(records), { kind, tail: `${hex([access % 256])} 00 00 00` });
  };
}

describe("an M-Bus meter with quirks", () => {
  const rig = useRig();
  useFakeTime();
  const on = (script, properties) =>
    rig({ family: "mbus", model: "generic", address: 1, timeZone: "UTC", ...properties }, scripted(script), {
      baudRate: 2400,
    });
  const thrice = async (meter, options) => {
    const payloads = [];
    while (payloads.length < 3) payloads.push((await settle(meter.read(options))).payload);
    return payloads;
  };

  for (const ack of ["E5", null]) {
    const how = ack ? "acknowledges link resets but ignores them" : "does not answer link resets";
    const inThrees = (n) => `${["01", "41", "81 01"][n % 3]} 16 ${hex([n])} ${n % 3 < 2 ? "1F" : ""}`;

    it(`gives fresh values if it ${how}`, async () => {
      const { meter } = on(stubborn((n) => `01 16 ${hex([n])}`, { ack }));
      assert.deepEqual(await thrice(meter), [{ volume: 1 }, { volume: 2 }, { volume: 3 }]);
    });

    it(`gives whole readouts if it ${how}`, async () => {
      const wanted = [0, 3, 6].map((n) => ({ volume: n, volumeStorage1: n + 1, volumeStorage2: n + 2 }));
      assert.deepEqual(await thrice(on(stubborn(inThrees, { ack })).meter), wanted);
    });

    it(`gives fresh values from shortened readouts if it ${how}`, async () => {
      const payloads = await thrice(on(stubborn(inThrees, { ack })).meter, { fields: ["volume"] });
      assert.deepEqual(payloads, [{ volume: 0 }, { volume: 3 }, { volume: 6 }]);
    });
  }

  describe("that ignores link resets and counts its repetitions too", () => {
    const counting = (next) => stubborn(next, { countsRepeats: true });
    const inRounds = (length, difs) => (n) =>
      `${difs[n % length]} 16 ${hex([n])} ${n % length < length - 1 ? "1F" : ""}`;
    const many = async (meter, count, options) => {
      const values = [];
      while (values.length < count) values.push(Object.values((await settle(meter.read(options))).payload));
      return values;
    };

    for (const length of [2, 3, 4, 5]) {
      for (const difs of [["01", "41", "81 01", "C1 01", "81 02"], Array(5).fill("01")]) {
        it(`gives whole readouts of ${length} telegrams of ${difs[1] === "01" ? "one layout" : "many layouts"}`, async () => {
          const wanted = upTo(5).map((round) => upTo(length, round * length));
          assert.deepEqual(await many(on(counting(inRounds(length, difs))).meter, 5), wanted);
        });
      }
    }

    it("gives fresh values from shortened readouts", async () => {
      const { meter } = on(counting(inRounds(3, ["01", "41", "81 01"])));
      assert.deepEqual(await many(meter, 6, { fields: ["volume"] }), [[0], [3], [6], [9], [12], [15]]);
    });

    it("is found out by the fourth readout if it has one telegram", async () => {
      assert.deepEqual((await many(on(counting(inRounds(1, ["01"]))).meter, 8)).flat(), [1, 2, 2, 3, 4, 5, 6, 7]);
    });

    for (const length of [3, 5]) {
      it(`gives whole readouts from the first on if it was left on the last of ${length}, in which a value moves`, async () => {
        let moving = 0;
        const difs = ["01", "41", "81 01", "C1 01", "81 02"];
        const rounds = inRounds(length, difs);
        const next = (n) => ({
          toString: () => (n % length < length - 1 ? rounds(n) : `${rounds(n)} 01 5B ${hex([moving++])}`),
        });
        const left = counting(next);
        upTo(length).forEach((at) => left(at % 2 === 0 ? FIRST : SECOND));
        const readouts = (await many(on(left).meter, 5)).map((values) => values.slice(0, length));
        assert.deepEqual(
          readouts,
          upTo(5, 1).map((round) => upTo(length, round * length)),
        );
      });
    }

    for (const answered of [2, 3]) {
      it(`gives a whole first readout after a deploy broke one off at telegram ${answered} of 4`, async () => {
        const device = counting(inRounds(4, ["01", "41", "81 01", "C1 01"]));
        const deploy = new AbortController();
        let requests = 0;
        const before = on((request) => {
          if (request !== RESET && ++requests === answered) deploy.abort();
          return device(request);
        });
        assert.equal((await failure(before.meter.read({ signal: deploy.signal }))).code, "CANCELLED");
        await settle(before.bus.close());
        assert.deepEqual(await many(on(device).meter, 2), [upTo(4, 4), upTo(4, 8)]);
      });
    }

    it("gives the wanted fields from the first readout on if shortened ones left it amid its telegrams", async () => {
      const device = counting(inRounds(4, ["01", "41", "81 01", "C1 01"]));
      [FIRST, SECOND].forEach((request) => device(request));
      assert.deepEqual(await many(on(device).meter, 2, { fields: ["volume"] }), [[4], [8]]);
    });

    it("costs an idle meter that has no such quirk few requests", async () => {
      const { meter, sent } = rig({ family: "mbus", model: "generic", address: 1 }, slave(1, ["01 16 07"]));
      await many(meter, 100);
      assert.equal(sent.filter((request) => request === SECOND).length, 7);
    });
  });

  it("is read if its telegram never changes, whichever frame count bits it answers", async () => {
    for (const second of [telegram("01 16 07"), undefined]) {
      const { meter } = on({ [RESET]: "E5", [FIRST]: telegram("01 16 07"), [SECOND]: second });
      assert.deepEqual(await thrice(meter), Array(3).fill({ volume: 7 }));
    }
  });

  it("is not believed under another primary address, and the error says so", async () => {
    const replay = (request) => (/^10 [57]B/.test(request) ? telegram("01 16 07", { address: "05" }) : "E5");
    const error = await failure(on(replay).meter.read());
    assert.equal(error.code, "CORRUPT");
    assert.match(error.message, /from address 5.*by its id/);
    for (const address of ["12345678", 254])
      assert.deepEqual((await settle(on(replay, { address }).meter.read())).payload, { volume: 7 });
  });

  it("has its changes confirmed although it answers no link reset and keeps its old address in its telegrams", async () => {
    let asking = FIRST;
    const script = (request) => {
      if (request === "68 06 06 68 73 01 51 01 7A 07 47 16") asking = "10 7B 07 82 16";
      return request.startsWith("68") ? "E5" : request === asking ? telegram("01 16 07") : undefined;
    };
    const { meter, sent } = on(script, { allowWrite: true });
    assert.equal((await settle(meter.command("setBaudRate", 9600))).payload.confirmed, true);
    assert.equal((await settle(meter.command("setAddress", 7))).payload.address, 7);
    assert.deepEqual(commandsIn(sent), ["68 03 03 68 73 01 BD 31 16", "68 06 06 68 73 01 51 01 7A 07 47 16"]);
  });

  it("keeps its baud rate if another meter has its address at the new one", async () => {
    const id = () => (line.current.baudRate === 9600 ? "11 11 11 11" : "78 56 34 12");
    const { meter, line, sent } = on((request) => (request === FIRST ? telegram("01 16 07", { id: id() }) : "E5"), {
      allowWrite: true,
    });
    const error = await failure(meter.command("setBaudRate", 9600));
    assert.deepEqual([error.code, commandsIn(sent)], ["REFUSED", []]);
    assert.match(error.message, /Another meter.*9600 baud/);
  });

  it("never has one archive record delivered under the next one's date", async () => {
    const next = (n) => (n === 0 ? "04 6D 2D 0D 4F 37 0F 00" : `0F ${hex(Array(64).fill(n))}`);
    const { meter } = on(stubborn(next, { kind: "43 4D 28 04" }), { model: "calor40" });
    const download = async () => {
      const records = [];
      for await (const { payload } of meter.archive("daily", { since: "2026-07-12" })) records.push(...payload);
      return records.map(({ date, data }) => `${date} ${data.slice(0, 2)}`);
    };
    assert.deepEqual(await settle(download()), ["2026-07-12 01", "2026-07-13 02", "2026-07-14 03"]);
  });
});

describe("an ABB electricity meter's record", () => {
  const payloadOf = (records, kind = "42 04 20 02") => decode(records, { kind }).payload;

  it("keeps its name, and is null, when its status says that it has no value", () => {
    assert.deepEqual(payloadOf("04 FD C8 FF 82 00 FC 08 00 00"), { voltageCode02: 230 });
    for (const status of ["15", "18"])
      assert.deepEqual(payloadOf(`04 FD C8 FF 82 ${status} 00 00 00 00`), { voltageCode02: null });
    assert.deepEqual(payloadOf("01 FF 15 03"), { manufacturerSpecificCode15: 3 });
    assert.deepEqual(payloadOf("01 FF 82 15 03", "2D 2C 01 02"), { manufacturerSpecificCode8215: 3 });
  });

  it("has its clock in BCD", () => {
    assert.equal(payloadOf("0E ED 00 30 45 13 15 07 26").localTime, "2026-07-15T13:45:30");
    for (const record of [
      "ED 15 30 45 13 15 07 26",
      "6D 00 00 00 00 00 00",
      "6D 30 45 13 31 02 26",
      "6D FF FF FF FF FF FF",
    ])
      assert.equal(payloadOf(`0E ${record}`).localTime, null);
  });
});
