// Every row of the fact sheets' maps, on a slave that is built from them and knows nothing of our tables.
import assert from "node:assert/strict";
import { families } from "../../lib/meters/devices";
import { hex } from "../support/bytes";
import { meterFacts } from "../support/captures";
import { definitionOf, gavazzi, marked, nodeFor, readGroups, siemens, VALUE_GROUPS } from "../support/meter-marks";
import { useRig } from "../support/rig";
import { sparseSlave } from "../support/sparse-slave";
import { useFakeTime } from "../support/time";

const { "DDSU666-H": withoutModel, ...maps } = { ...meterFacts("maps.json"), ...meterFacts("maps-revised.json") };

const LOAD_TYPE = [/^loadType/, "It follows from a sign or a quadrant."];
const FINDER_COUNTERS = [/Energy(Import|Export)$/, "The sheet has the certified counters in a table of their own."];
const SIEMENS_SUMS = [/Energy(Import|Export)?$/, "The sum of the two tariffs."];
const CHINT_APPARENT = [/^apparentPower/, "The sheet's prose has them, from a recording."];
/** CT 200 and VT 3. */
const CHINT_RATIOS = { holding: { 6: "00C8 001E" } };

/**
 * How each map is read. `under` is a map that the meter has beside it, and `slave` what else it holds.
 * `beyond` lists our values that the map lacks, and `leftOut` its rows that we lack, each with the reason.
 */
const readers = {
  SDM120: { model: "sdm120" },
  SDM220: { model: "sdm220" },
  SDM630: { model: "sdm630", beyond: [[/^ampereHours$/, "The sheet's prose has it."]] },
  "SDM72 v2": { model: "sdm72-v2", beyond: [[/^activeEnergyNet$/, "The sheet's prose has it."]] },
  "SDM72 v1": { model: "sdm72" },
  SDM54: { model: "sdm54" },
  X96: { model: "x96" },
  EM24: { model: "em24", beyond: [LOAD_TYPE] },
  "EM330/340": { model: "em300" },
  "ET330/340": { model: "em300", slave: gavazzi(345) },
  "EM530/540": { model: "em500" },
  "EM530/540 fine": { model: "em500", under: "EM530/540" },
  "EM24 E1": { model: "em24-e1", beyond: [LOAD_TYPE] },
  EM210: { model: "em210" },
  "EM111/112, ET112": { model: "em100" },
  "EM111/112 fine": { model: "em100", under: "EM111/112, ET112", slave: gavazzi(103) },
  "ABB A/B": { model: "abb", beyond: [LOAD_TYPE] },
  iEM3000: { model: "schneider-iem3000", beyond: [LOAD_TYPE] },
  PM5000: { model: "schneider-pm5000", beyond: [LOAD_TYPE] },
  PM3200: { model: "schneider-pm3200", beyond: [LOAD_TYPE] },
  UMG: { model: "janitza-umg" },
  "Janitza B23": { model: "janitza-b23" },
  PAC2200: { model: "siemens-pac2200", beyond: [SIEMENS_SUMS] },
  PAC3200: { model: "siemens-pac3200", beyond: [SIEMENS_SUMS, [/^operatingTime$/, "The sheet's prose has it."]] },
  DTSU666: {
    model: "chint-dtsu666",
    slave: CHINT_RATIOS,
    beyond: [CHINT_APPARENT],
    leftOut: [[/Demand$/, "Only the edition of 2016 has it, with which it is checked."]],
  },
  "DTSU666 (2016)": {
    model: "chint-dtsu666",
    slave: CHINT_RATIOS,
    under: "DTSU666",
    lacks: /Energy/,
    beyond: [CHINT_APPARENT, [/^reactiveEnergy/, "The sheet's prose has the quadrants."]],
  },
  "DTSU666 primary": { model: "chint-dtsu666", slave: CHINT_RATIOS, groups: ["primary"] },
  DDSU666: { model: "chint-ddsu666" },
  PRO380: {
    model: "inepro-pro380",
    leftOut: [[/^(voltage|current)$/, "They are the PRO1's, whose map is unconfirmed, and read 0 on a PRO380."]],
  },
  "WAGO 879": { model: "wago-879" },
  "7M.38": { model: "finder-7m38", options: { exportCounter: "n2" }, beyond: [FINDER_COUNTERS] },
  "7M.24": { model: "finder-7m24", options: { exportCounter: "n2" }, beyond: [FINDER_COUNTERS] },
  "OR-WE-514/515": { model: "orno-514" },
  "OR-WE-516/517": { model: "orno-516" },
  "OR-WE-525/526": { model: "orno-525", beyond: [[/T[34]$/, "The sheet's prose has them."]] },
  "OR-WE-504": { model: "orno-504" },
  WS100: { model: "bge-ws100" },
  DS100: { model: "bge-ds100" },
  "PZEM-004T": { model: "peacefair-pzem" },
  ALE3: {
    model: "sbc-ale3",
    options: { counterMeaning: "tariffs" },
    beyond: [[/^activeEnergy(Import)?$/, "The sum of the two tariffs."]],
  },
  DMG: { model: "lovato-dmg" },
  PAC1600: { model: "siemens-pac1600" },
  "Countis E23": { model: "socomec-e23", beyond: [LOAD_TYPE] },
  DVH4013: { model: "dzg-dvh4013", beyond: [[/^activePower$/, "Import less export."]] },
  MPM3PM: { model: "bernecker-mpm3pm" },
  DSZ15DZMOD: { model: "eltako-dsz15" },
  DSZ16: { model: "eltako-dsz16" },
  DDM18SD: { model: "ddm18sd" },
  WattNode: { model: "wattnode" },
  ADW300: {
    model: "acrel-adw300",
    options: { ctRatio: 200, vtRatio: 3 },
    groups: [...VALUE_GROUPS, "settings"],
  },
  "Countis E23 fine": { model: "socomec-e23", under: "Countis E23", beyond: [LOAD_TYPE] },
  "PAC4200 THD": {
    model: "siemens-pac3200",
    slave: siemens("7KM4212"),
    under: "PAC3200",
    lacks: /Thd/,
    beyond: [SIEMENS_SUMS, [/^operatingTime$/, "The sheet's prose has it."]],
  },
  "DTSU666-H": { model: "huawei-dtsu666h" },
  "Sungrow DTSU666": { model: "sungrow-dtsu666" },
  "Fronius TS 65A-3": { model: "fronius-ts65a" },
};

function encode(type, raw) {
  const [, kind, bits, lowFirst] = /^([suf])(\d+)(L?)$/.exec(type);
  const data = Buffer.alloc(bits / 8);
  if (kind === "f") data[bits === "32" ? "writeFloatBE" : "writeDoubleBE"](raw);
  else
    data.write(
      BigInt.asUintN(Number(bits), BigInt(raw))
        .toString(16)
        .padStart(bits / 4, "0"),
      "hex",
    );
  const words = hex(data).match(/\w\w \w\w/g);
  return (lowFirst ? words.reverse() : words).join(" ");
}

const isFactor = (name) => /^(powerFactor|cosPhi)/.test(name);
/** Powers and their factors go negative on export, and so do the counters that a sheet calls net. */
const mayBeNegative = ({ name, type, note = "" }) =>
  type[0] !== "u" &&
  (/^((re)?activePower|current)(L\d)?$|^phaseAngle/.test(name) || isFactor(name) || /less export/.test(note));

/** A raw number that no other row has. Where the quantity allows, it fills the type's words and an unsigned type's top bit. */
function rawFor(row, index, exporting) {
  const { name, type, multiplier, note = "" } = row;
  const [kind, bits] = [type[0], parseInt(type.slice(1))];
  const sign = exporting && mayBeNegative(row) ? -1 : 1;
  const inUnits = (value) => (kind === "f" ? Math.fround(value / multiplier) : Math.round(value / multiplier));
  if (name === "phaseSequence") return exporting ? -1 : note.startsWith("1 =") ? 1 : 0;
  if (name.endsWith("Ratio")) return name === "ctRatio" ? 200 : 3;
  if (name === "frequency") return inUnits(exporting ? 59.9 : 50.1);
  if (isFactor(name)) return sign * inUnits(0.11 + 0.01 * (index % 88));
  if (/^voltage(L\w+)?$/.test(name)) return inUnits(201 + index);
  if (kind === "f") return sign * Math.fround(1234.567 + 101.25 * index);
  const large = exporting && kind === "u" && bits < 64 ? 2 ** (bits - 1) : 0;
  return sign * (large + { 16: 1201, 32: 1_234_567, 64: 12_345_678_901 }[bits] + 101 * index);
}

function valueOf({ name, multiplier, note = "" }, raw) {
  if (name === "phaseSequence") return raw === -1 ? "L1-L3-L2" : "L1-L2-L3";
  const value = raw * multiplier * (note.includes("× CT") ? 200 : 1) * (note.includes("× VT") ? 3 : 1);
  return isFactor(name) ? Math.abs(value) : value;
}

/** The slave of one map, and the values that its rows stand for. */
function build(title, exporting) {
  const { model, under, lacks, slave: more } = readers[title];
  const slave = sparseSlave(marked(model, more));
  const expected = {};
  const put = (row, raw) => {
    slave.set(row.address, encode(row.type, raw), maps[title].function);
    expected[row.name] = valueOf(row, raw);
    if (!row.note?.startsWith("add 0.001")) return;
    slave.set(row.address + 2, encode(row.type, 789), maps[title].function);
    expected[row.name] += 0.789;
  };
  // A Countis's fine counters cannot hold a coarse one whose top bit is set.
  const coarse = under ? maps[under].rows.filter(({ name }) => !lacks?.test(name)) : [];
  coarse.forEach((row, index) => put(row, rawFor(row, index, exporting && !/Countis/.test(title))));
  const required = lacks ? Object.keys(expected) : [];
  maps[title].rows.forEach((row, index) => {
    // A finer counter has the coarse one's value, and further digits.
    const finer = row.name in expected && Math.round(expected[row.name] / row.multiplier) + 37;
    put(row, finer || rawFor(row, index, exporting));
  });
  return { slave, expected, required: [...required, ...maps[title].rows.map(({ name }) => name)] };
}

const listedIn = (list = [], name) => list.some(([pattern]) => pattern.test(name));

describe("the maps of the fact sheets", () => {
  const rig = useRig();
  useFakeTime();

  it("are all read, and are behind every model that has a fixed table of theirs", () => {
    assert.deepEqual(Object.keys(readers).sort(), Object.keys(maps).sort());
    const ids = ["eastron", "modbus"].flatMap((id) => families.find((family) => family.id === id).models);
    const unchecked = ids.filter(({ id }) => !Object.values(readers).some(({ model }) => model === id));
    assert.deepEqual(unchecked.map(({ id }) => id).sort(), ["auto", "auto", "generic", "sdm230", "sunspec"]);
  });

  it("has one without a model, Huawei's DDSU666-H, which does not pass for Chint's", async () => {
    const slave = sparseSlave({ holding: { 6: "0001" }, gaps: "0000" });
    withoutModel.rows.forEach((row, index) => slave.set(row.address, encode(row.type, rawFor(row, index, false))));
    const { notices } = await readGroups(rig(nodeFor("chint-ddsu666"), slave).meter, "chint-ddsu666");
    assert.match(notices[0], /Check the model/);
  });

  for (const [title, { model, options, groups, beyond, leftOut }] of Object.entries(readers)) {
    for (const exporting of [false, true]) {
      it(`${title} is read by ${model}, on ${exporting ? "export" : "import"}`, async () => {
        const { slave, expected, required } = build(title, exporting);
        const { values, notices } = await readGroups(rig(nodeFor(model, options), slave).meter, model, groups);
        for (const name of required) {
          const [ours, theirs] = [values[name], expected[name]];
          const isFloat = maps[title].rows.some(({ type }) => type.startsWith("f32"));
          const near = Math.abs(ours - theirs) <= (isFloat ? 1e-6 : 1e-12) * Math.abs(theirs);
          if (listedIn(leftOut, name)) assert.equal(ours, undefined, name);
          else assert.ok(ours === theirs || near, `${name} is ${ours}, not ${theirs}`);
        }
        const further = Object.keys(values).filter((name) => !(name in expected));
        assert.deepEqual(
          further.filter((name) => !listedIn(beyond, name)),
          [],
        );
        assert.deepEqual(
          notices.filter((notice) => !/^The meter refuses the registers/.test(notice)),
          [],
        );
      });
    }
  }

  for (const [title, { model }] of Object.entries(readers).filter(([, { under, groups }]) => !under && !groups)) {
    it(`${model} claims to rest on no more than the sources of ${title}`, () => {
      const sources = new Set(maps[title].rows.flatMap((row) => row.sources));
      const kinds = meterFacts("recorded.json").flatMap(({ map, kind }) => (map === title ? kind : []));
      const holds = {
        captures: kinds.includes("recorded") || sources.has("R") || sources.has("Ot"),
        examples: kinds.includes("vendor example"),
        tables: sources.has("V"),
        programs: sources.size > 1,
        program: true,
      };
      assert.ok(holds[definitionOf(model).checkedAgainst]);
    });
  }
});
