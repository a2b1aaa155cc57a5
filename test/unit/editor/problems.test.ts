import assert from "node:assert/strict";
import { checkMeterProperties } from "../../../lib/meters/engine/properties";
import { openBus } from "../../../lib/meters/open-bus";
import { offerOf, operationsOf } from "../../../nodes/editor/offer";
import { catalogue } from "../../../nodes/editor/page";
import { busProblems, choiceOf, meterProblems, ruleProblems } from "../../../nodes/editor/problems";
import { ownActivity } from "../../../nodes/helpers/operations";

const { bus, meters } = JSON.parse(JSON.stringify(catalogue()));
const entry = (id) => meters.find(({ family }) => family.id === id);
const problemsOf = ({ form, family }, properties) =>
  meterProblems(form, family, properties, choiceOf(family, properties));
const flagged = (id, properties) => Object.keys(problemsOf(entry(id), { bus: "b", ...properties }));

// prettier-ignore
const samples = ["", " ", 0, 1, "2", " 7 ", -1, 1.5, "1,5", "0x10", 247, 248, 251, 255, 256, 9600, 1e9, "12345678", "even", "EVEN", "true", true, "nonsense", "Europe/Rome"];

function accepts(work) {
  try {
    work();
    return true;
  } catch (error) {
    assert.equal(error.code, "INVALID", error.stack);
    return false;
  }
}

describe("the editor's checks", () => {
  for (const { form, family } of meters) {
    it(`agree with the runtime on the properties of every ${family.id} model`, () => {
      for (const model of family.models) {
        const byRule = model.options.filter(({ rule }) => rule && !model.needsRuntime).map(({ name }) => name);
        const names = ["address", "pause", "baudRate", "parity", "stopBits", "timeZone", "allowWrite", "interval"];
        for (const name of [...names, ...byRule].filter((each) => form.rows.some((row) => row.name === each))) {
          for (const value of samples) {
            const properties = { family: family.id, model: model.id, [name]: value };
            const runs = accepts(() => [checkMeterProperties(properties), ownActivity(properties)]);
            const problem = problemsOf({ form, family }, properties)[name];
            const onlyMissing = problem === "This must be set.";
            assert.equal(!problem || onlyMissing, runs, `${JSON.stringify(properties)}: ${problem}`);
          }
        }
      }
    });
  }

  it("say that a decimal comma must be a point, unless it may stand for thousands", () => {
    const problemOf = (price) => ruleProblems(catalogue().consumption.rows, { price }).price;
    assert.equal(problemOf("0,32"), "Write it with a point: 0.32");
    assert.equal(problemOf("0.32"), undefined);
    for (const price of ["1,000", "cheap"]) assert.match(problemOf(price), /^This must be a number/);
  });

  it("agree with the runtime on a bus", async () => {
    const opened = [];
    for (const name of [
      "baudRate",
      "dataBits",
      "parity",
      "stopBits",
      "timeout",
      "retries",
      "echo",
      "paced",
      "faults",
      "faultRate",
    ]) {
      for (const value of [
        ...samples.filter((sample) => name !== "faults" || typeof sample === "string"),
        "late, echo",
      ]) {
        const properties = { transport: "simulator", [name]: value };
        const runs = accepts(() => opened.push(openBus(properties)));
        assert.equal(busProblems(bus, properties)[name] === undefined, runs, JSON.stringify(properties));
      }
    }
    await Promise.all(opened.map((each) => each.close()));
  });

  it("ask only for what the transport needs", () => {
    const missing = (properties) => Object.keys(busProblems(bus, properties));
    assert.deepEqual(missing({}), ["path"]);
    assert.deepEqual(missing({ transport: "tcp" }), ["host", "port"]);
    assert.deepEqual(missing({ transport: "modbus-tcp" }), ["host"]);
    assert.deepEqual(missing({ transport: "modbus-udp", parallel: 17, listenOnly: true }), [
      "host",
      "parallel",
      "listenOnly",
    ]);
    assert.deepEqual(missing({ transport: "simulator", host: "not a host" }), []);
    assert.deepEqual(missing({ transport: "${KIND}" }), []);
  });

  it("let environment variables pass", () => {
    for (const { form, family } of meters) {
      const properties = Object.fromEntries(form.rows.map(({ name }) => [name, "${SET_LATER}"]));
      assert.deepEqual(problemsOf({ form, family }, properties), {});
    }
  });

  it("flag what the chosen model cannot do", () => {
    assert.deepEqual(flagged("eastron", { operation: "reset" }), ["operation"]);
    assert.deepEqual(flagged("eastron", { target: "harmonics" }), ["target"]);
    assert.deepEqual(flagged("eastron", { fields: ["voltageL1"] }), ["fields"]);
    assert.deepEqual(flagged("eastron", { target: "info", fields: "voltage" }), ["fields"]);
    assert.deepEqual(flagged("eastron", { operation: "write", interval: 5 }), ["interval"]);
    assert.deepEqual(flagged("eastron", { stream: true }), ["stream"]);
    assert.deepEqual(flagged("eastron", { model: "em21" }), ["model"]);
    assert.deepEqual(flagged("eastron", { bus: "" }), ["bus"]);
  });

  it("leave open what the message may still decide", () => {
    assert.deepEqual(flagged("gavazzi", { model: "em21", target: "energy" }), []);
    assert.deepEqual(flagged("gavazzi", { model: "em21", operation: "reset" }), []);
    assert.deepEqual(flagged("eastron", { fields: "serialNumber" }), []);
  });

  it("offer for auto what any model has, and say which", () => {
    const { family } = entry("gavazzi");
    const offer = offerOf(family, family.models[0]);
    assert.ok(["write", "reset", "command"].every((operation) => operationsOf(offer).includes(operation)));
    assert.deepEqual(offer.settings.find(({ name }) => name === "application").only, ["EM21"]);
    assert.equal(offer.targets.read.find(({ name }) => name === "measurements").only, undefined);
  });
});
