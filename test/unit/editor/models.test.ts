import assert from "node:assert/strict";
import { searchModels } from "../../../nodes/editor/model-search";
import { offerOf, onlyOn } from "../../../nodes/editor/offer";
import { catalogue } from "../../../nodes/editor/page";
import { choiceOf, meterProblems, rowsFor } from "../../../nodes/editor/problems";

const { meters } = catalogue();
const families = meters.map(({ family }) => family);
const entry = (id) => meters.find(({ family }) => family.id === id);
const search = (text, from = "modbus") => searchModels(families, entry(from).family, text);
const found = (text, from?) => search(text, from).hits.map(({ model }) => model.id);

describe("the search for a model", () => {
  it("takes a name however it is spaced and spelt", () => {
    for (const text of ["pac 2200", "PAC-2200", "siemens pac2200", "2200 Siemens"]) {
      assert.deepEqual(found(text), ["siemens-pac2200"], text);
    }
    for (const text of ["Weidmüller", "weidmuller", "Weidmueller", "eastron sdm 630"]) {
      assert.deepEqual(found(text), ["sdm630"], text);
    }
    assert.deepEqual(found("abb a44"), ["abb"]);
    assert.deepEqual(found("register table"), ["generic"]);
  });

  it("finds a resold meter and says under which name, this node's models first", () => {
    assert.deepEqual(
      search("DRT428M").hits.map(({ model, soldAs }) => [model.id, soldAs]),
      [["orno-516", ["B+G e-tech DRT428M"]]],
    );
    assert.deepEqual(found("Kostal"), ["sunspec", "sdm630", "em300"]);
    assert.deepEqual(found("Kostal", "gavazzi"), ["em300", "sdm630", "sunspec"]);
  });

  it("finds every model by its label, its id and each of its other names", () => {
    for (const family of families) {
      for (const { id, label, soldAs = [] } of family.models) {
        for (const name of [id, label, ...soldAs].filter((each) => each !== "device")) {
          assert.ok(found(name, family.id).includes(id), name);
        }
      }
    }
  });

  it("offers a model whose name is only a part of what was typed as no more than alike", () => {
    assert.deepEqual([found("SDM120CT-MV"), search("SDM120CT-MV").onlyAlike], [["sdm120"], true]);
    assert.equal(search("SDM120").onlyAlike, false);
  });

  it("finds nothing for nothing", () => {
    for (const text of ["", " - ", "toaster", "(.*", "电表"]) assert.deepEqual(found(text), [], text);
  });
});

describe("the Modbus node's dialog", () => {
  const { form, family } = entry("modbus");
  const problemsOf = (given) => meterProblems(form, family, { bus: "b", ...given }, choiceOf(family, given));
  const modelOf = (id) => family.models.find((model) => model.id === id);

  it("shows each option only for the models that have it", () => {
    const common = rowsFor(form, family, modelOf("auto")).map(({ name }) => name);
    const own = (id) => rowsFor(form, family, modelOf(id)).flatMap(({ name }) => (common.includes(name) ? [] : name));
    assert.deepEqual(own("abb"), []);
    assert.deepEqual(own("sunspec"), ["index", "reverse", "base"]);
    assert.deepEqual(own("finder-7m38"), ["exportCounter"]);
    assert.deepEqual(own("sbc-ale3"), ["counterMeaning"]);
    assert.deepEqual(own("janitza-umg"), ["umgType"]);
    assert.ok(own("generic").includes("map"));
  });

  it("asks for a register table only where the model is blank or generic", () => {
    const asks = (model) => "map" in problemsOf({ model });
    assert.deepEqual(["", "generic", "auto", "abb", "${MODEL}"].map(asks), [true, true, false, false, false]);
  });

  it("checks auto's values against the models that it can find, and a variable's against none", () => {
    assert.deepEqual(problemsOf({ model: "auto", fields: ["voltage", "voltageL3"] }), {});
    assert.match(problemsOf({ model: "auto", fields: ["voltge"] }).fields, /no value "voltge"/);
    assert.deepEqual(problemsOf({ model: "${MODEL}", fields: ["level"] }), {});
  });

  it("takes the values of every variant, and says in which group a stray one is", () => {
    assert.deepEqual(problemsOf({ model: "finder-7m38", fields: ["activeEnergyExport"] }), {});
    const { fields } = problemsOf({ model: "abb", target: "measurements", fields: ["serialNumber"] });
    assert.match(fields, /It is in the group info\./);
  });

  it("keeps what it says of auto's many models short", () => {
    const targets = Object.values(offerOf(family, modelOf("auto")).targets).flat();
    for (const { name, description = "" } of targets) assert.ok(description.split("\n").length <= 5, name);
    assert.equal(onlyOn([..."ABCDEFG"]), "Only on: A, B, C, D, E and 2 more.");
  });
});
