import assert from "node:assert/strict";
import fc from "fast-check";
import { CallReader } from "../../../../lib/meters/protocols/gavazzi/call-in";
import { bytes, hex, rtu } from "../../../support/bytes";
import { anyBytes, seeded } from "../../../support/fuzz";
import { scripted, useRig } from "../../../support/rig";
import { pass, settle, useFakeTime } from "../../../support/time";
import { pqt90, writable } from "./support";

const call = (unit = "01") => rtu(`${unit} 04 AA 55 AA`);
const answer = (unit = "01") => rtu(`${unit} BE AD 9C 8B 7A`);
const ascii = (text) => hex(Buffer.from(text, "latin1"));
const textsIn = (events) => events.flatMap((event) => event.text ?? []);

describe("a PQT-90 that calls in", () => {
  const rig = useRig();
  useFakeTime();

  async function listening(device, properties = pqt90) {
    const made = rig(properties, device);
    const [texts, errors] = [[], []];
    made.meter.listen(
      ({ payload }) => texts.push(payload.alarmText),
      ({ code }) => errors.push(code),
    );
    await pass(10);
    return { ...made, texts, errors };
  }

  for (const echoing of [false, true]) {
    it(`is answered, and its text emitted, on a line that ${echoing ? "echoes" : "does not echo"}`, async () => {
      const { line, sent, texts, errors } = await listening(scripted({ [answer()]: ascii("Pump 2 overload\r\x1a") }));
      if (echoing) line.conditions.add("echo");
      line.inject(bytes(ascii("\r\nRING\r\n\r\nCONNECT 9600\r\n") + call()));
      await pass(1000);
      assert.deepEqual([sent, texts, errors], [[answer()], ["Pump 2 overload"], []]);
    });
  }

  it("is reported if no text follows, and another meter's call is left alone", async () => {
    const { line, sent, texts, errors } = await listening(scripted({}));
    line.inject(bytes(call("02") + ascii("Not ours\x1a") + call()));
    await pass(10_000);
    assert.deepEqual([sent, texts, errors], [[answer()], [], ["TIMEOUT"]]);
  });

  it("calls from the simulator once its modem is set, beside the polling", async () => {
    const { meter, texts, errors } = await listening(undefined, writable(pqt90));
    await settle(meter.write({ modem: "analogue" }));
    for (let second = 0; second < 65; second++) await Promise.all([meter.read(), pass(1000)]);
    assert.deepEqual([texts, errors], [["Alarm 1 is on", "Alarm 1 is off"], []]);
  });

  it("gives the same text at every address, however the bytes are cut, and none from a poll's reply", () => {
    const property = (unit, size) => {
      const id = hex([unit]);
      const poll = rtu(`${id} 04 04 4142 1A43`);
      const heard = bytes(
        call(id) + poll + answer(id) + "00" + ascii("A over 9\x1aB over 8\r\x1a") + poll + ascii("C\x1a"),
      );
      const reader = new CallReader(unit);
      const events = [];
      for (let at = 0; at < heard.length; at += size) events.push(...reader.push(heard.subarray(at, at + size), 0));
      assert.deepEqual([events[0], textsIn(events)], [{ is: "call" }, ["A over 9", "B over 8"]]);
    };
    for (let unit = 1; unit <= 255; unit++) for (const size of [1, 2, 5, 200]) property(unit, size);
  });

  it("takes no text long after the call", () => {
    const reader = new CallReader(1);
    reader.push(bytes(call()), 0);
    assert.deepEqual(reader.push(Buffer.from("Late\x1a"), 60_000), []);
  });

  it("survives any bytes, bounds its texts, and still hears the next call", () => {
    const pieces = fc.array(
      fc.oneof(anyBytes(), fc.constantFrom(bytes(call()), Buffer.from(`${"x".repeat(500)}\x1a`))),
    );
    const property = (noise) => {
      const reader = new CallReader(1);
      assert.ok(textsIn(noise.flatMap((piece) => reader.push(piece, 0))).every((text) => text.length <= 100));
      assert.equal(textsIn(reader.push(bytes(call() + ascii("Alarm\x1a")), 0)).at(-1), "Alarm");
    };
    fc.assert(fc.property(pieces, property), seeded(300));
  });
});
