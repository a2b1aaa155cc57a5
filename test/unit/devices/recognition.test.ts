// Every Modbus model's virtual meter against every model's marks.
import assert from "node:assert/strict";
import { MeterError, scanBus } from "../../../lib";
import { families } from "../../../lib/meters/devices";
import { GuardedSession } from "../../../lib/meters/engine/session";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { defaultLine } from "../../../lib/meters/transports/transport";
import { hex, rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const models = families
  .flatMap((family) => family.models.map((model) => ({ family: family.id, model: model.id, definition: model })))
  .filter(({ model, definition }) => definition.protocol === "modbus" && !["auto", "generic"].includes(model));
const virtual = ({ family, model }, address = 1) => virtualMeters[family][model]({ family, model, address });
const modelOf = (id) => models.find(({ model }) => model === id);

/** Those that have only signs, with what they are taken for. */
const guesses = {
  ...{ sdm220: "sdm230", sdm54: "sdm630", x96: "sdm630", wm3: "wm3" },
  ...Object.fromEntries(
    [
      "chint-ddsu666",
      "chint-dtsu666",
      "fronius-ts65a",
      "huawei-dtsu666h",
      "janitza-umg",
      "orno-516",
      "peacefair-pzem",
      "siemens-pac2200",
      "siemens-pac3200",
    ].map((id) => [id, id]),
  ),
};
const expected = ({ model, definition }) =>
  guesses[model]
    ? ["unknown", guesses[model]]
    : [definition.recognisedBy && model !== "siemens-pac1600" ? model : "unknown", undefined];

/** Whether the first may be chosen for the second without a word, since nothing tells them apart or their tables agree. */
const alike = [
  ["sdm220", "sdm230"], ["sdm120", "sdm220"], ["sdm230", "sdm220"],
  ...["sdm630", "sdm54", "x96"].flatMap((chosen) => [[chosen, "sdm54"], [chosen, "x96"]]),
  ["abb", "janitza-b23"], ["siemens-pac2200", "siemens-pac3200"], ["siemens-pac3200", "siemens-pac2200"],
].map(String); // prettier-ignore

/** The check of a chosen model, asked of the device directly: through a bus, thousands of pairs would take minutes. */
function verifyDirectly({ definition }, device, sent) {
  const exchange = async ({ bytes, find, optional }) => {
    sent.push(hex(bytes));
    const reply = device.receive(bytes) ?? Buffer.alloc(0);
    const span = find(reply);
    if (!span && !optional) throw new MeterError("TIMEOUT", "It did not answer.");
    return reply.subarray(span?.start ?? 0, span?.end ?? 0);
  };
  const link = { exchange, wait: async () => undefined, line: defaultLine, pause: 40 };
  const session = new GuardedSession(link, { address: 1, options: {}, memory: new Map() });
  return definition.verify(session).then(
    (notice) => ({ notice }),
    (error) => error,
  );
}

describe("recognition", () => {
  const rig = useRig();
  useFakeTime();
  const scanOne = async (device, address = 1, bus = {}) => {
    const site = rig({ family: "eastron", address }, device, { paced: true, ...bus });
    const began = performance.now();
    const { found } = await settle(scanBus(site.bus, { from: address, to: address }));
    assert.deepEqual(writesAmong(site.sent), []);
    return { outcome: [found[0].model, found[0].guess?.model], took: performance.now() - began };
  };

  it("is declared as it turns out, since the models' pages repeat that", () => {
    for (const there of models.filter(({ definition }) => definition.recognisedBy)) {
      const [named, guess] = expected(there);
      const found = named === there.model ? undefined : guess === there.model ? "likely" : "possible";
      assert.equal(there.definition.recognisedBy.atBest, found, there.model);
    }
  });

  for (const there of models) {
    it(`names or guesses ${there.model} rightly in a scan, within 3 s at 9600 baud`, async () => {
      // An address that equals a code or a frequency must not mislead.
      for (const address of [1, 50, 112, 162]) {
        const { outcome, took } = await scanOne(Object.assign(virtual(there, address), { turnaround: 40 }), address);
        assert.deepEqual(outcome, expected(there), `at address ${address}`);
        assert.ok(took <= 3000, `${took} ms`);
      }
    });

    it(`gives no reading of ${there.model} in silence under another model that has marks`, async () => {
      const device = virtual(there);
      const sent = [];
      for (const chosen of models.filter(({ definition }) => definition.recognisedBy)) {
        const { family, model } = chosen;
        let outcome = await verifyDirectly(chosen, device, sent);
        // Where the check has nothing to say, the reading decides.
        if (!outcome.code && !outcome.notice) {
          const site = rig({ family, model, address: 1, exportCounter: "n2", counterMeaning: "tariffs" }, device);
          outcome = await settle(site.meter.read().catch((error) => error));
          sent.push(...site.sent);
        }
        const { code, message, notice } = outcome;
        const pair = `${model} on ${there.model}: ${message ?? notice}`;
        if (model === there.model) assert.deepEqual([code, notice], [undefined, undefined], pair);
        else if (alike.includes(`${model},${there.model}`)) continue;
        // The PQT-90 ignores function 03.
        else if (there.model === "pqt90" && code === "TIMEOUT") continue;
        else if (expected(there)[0] !== "unknown" && there.model !== "sunspec") {
          assert.equal(code, "MISMATCH", pair);
          assert.ok(message.includes(`(${there.model})`), pair);
        } else assert.ok(code ?? notice, pair);
      }
      assert.deepEqual(writesAmong(sent), []);
    });
  }

  for (const there of models.filter(({ family }) => ["eastron", "modbus", "gavazzi"].includes(family))) {
    const [named, guess] = expected(there);
    it(`${named !== "unknown" ? "finds" : guess ? "guesses" : "does not find"} ${there.model} by auto`, async () => {
      const { meter, sent } = rig(
        { family: there.family, model: "auto", address: 1, allowWrite: true },
        virtual(there),
      );
      const outcome = await settle(meter.read().catch((error) => error));
      if (named !== "unknown") assert.equal(outcome.meter.model, named);
      else if (!guess || guess === "wm3") assert.equal(outcome.code, "MISMATCH");
      else {
        assert.equal(outcome.meter.model, guess);
        assert.match(outcome.notice, /looks like/);
        const reset = Object.keys(modelOf(guess).definition.resets ?? {})[0];
        if (reset && guess !== "janitza-umg") assert.equal((await failure(meter.reset(reset))).code, "MISMATCH");
      }
      assert.deepEqual(writesAmong(sent), []);
    });
  }

  it("gives no name to an Eastron meter, whatever constant it answers to a read of one register", async () => {
    const gavazziCodes = [23, 29, 39, 43, 57, 71, 95, 96, 100, 121, 162, 210, 341, 1648, 1760];
    for (const constant of gavazziCodes) {
      const address = constant < 248 ? constant : 1;
      const device = except(virtual(modelOf("x96"), address), (request) =>
        request.slice(8, 12) === "0001" && ["03", "04"].includes(request.slice(2, 4))
          ? rtu(`${request.slice(0, 4)} 02 ${hex([constant >> 8, constant & 0xff])}`)
          : undefined,
      );
      const [model] = (await scanOne(device, address)).outcome;
      // Two of these are Eastron's own codes.
      assert.equal(model, { 43: "sdm230", 121: "sdm630" }[constant] ?? "unknown", `constant ${constant}`);
    }
  });

  it("gives no name or guess to a device that answers every read with zeros, or with ones", async () => {
    for (const byte of ["00", "FF"]) {
      const device = except(registerSlave({}), (request) => {
        const count = parseInt(request.slice(8, 12), 16);
        return /^010[34]/.test(request)
          ? rtu(request.slice(0, 4) + hex([2 * count]) + byte.repeat(2 * count))
          : undefined;
      });
      assert.deepEqual((await scanOne(device)).outcome, ["unknown", undefined]);
    }
  });

  it("names a meter that ignores what it should refuse", async () => {
    const willing = virtual(modelOf("socomec-e23"));
    const mute = {
      receive: (request) => [willing.receive(request)].find((reply) => reply[1] < 0x80 || request[3] === 0x0b),
    };
    assert.deepEqual((await scanOne(mute)).outcome, ["socomec-e23", undefined]);
  });
});
