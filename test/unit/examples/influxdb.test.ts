import assert from "node:assert/strict";
import { example } from "../../support/examples";

describe("the InfluxDB example", () => {
  const { func } = example("influxdb.json").find(({ id }) => id === "influxdb-lines");
  const warnings = [];
  const context = new Map();
  const convert = (msg) =>
    new Function("msg", "node", "context", func)(msg, { warn: (text) => warnings.push(text) }, context);
  const meter = { family: "gavazzi", model: "em21", address: 3 };

  it("escapes names, tags and text, and leaves out what is unknown or secret", () => {
    const payload = {
      "Grid, a=b activePower": -962.5,
      on: true,
      note: 'a "b"\\\nc',
      voltage: null,
      time: 5,
      password: 1,
      smsPassword: "1234",
    };
    assert.equal(
      convert({ payload, meter: { ...meter, name: "Hall 1,a=b\n\\" }, timestamp: 1000 }).payload,
      String.raw`meter,address=3,family=gavazzi,model=em21,name=Hall\ 1\,a\=b\ / ` +
        String.raw`Grid\,\ a\=b\ activePower=-962.5,on=true,note="a \"b\"\\ c",meterTime=5 1000`,
    );
  });

  it("writes an archive's records at their own times, and warns of one that has none", () => {
    const payload = [1000, null, 2000].map((timestamp) => ({ timestamp, voltage: 230 }));
    const line = "meter,address=3,family=gavazzi,model=em21,site=north voltage=230";
    assert.equal(convert({ payload, meter, site: "north", timestamp: 9 }).payload, `${line} 1000\n${line} 2000`);
    assert.equal(warnings.length, 1);
  });

  it("sends nothing where there is no value", () => {
    assert.equal(convert({ payload: { voltage: null }, meter, timestamp: 1 }), null);
  });
});
