import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { Meter, openBus } from "../../lib";
import { families } from "../../lib/meters/devices";
import { virtualMeters } from "../../lib/meters/simulator/meters";
import { serve } from "../../lib/meters/simulator/serve";

describe("meter-simulator", () => {
  const open = [];
  afterEach(async () => {
    for (const thing of open.splice(0).reverse()) await thing.close();
  });

  async function serving(args) {
    const service = await serve(args.split(" "), () => undefined);
    open.push(service);
    return Number(service.place.split(":")[1]);
  }

  function meterAt(transport, port, properties) {
    const bus = openBus({ transport, host: "127.0.0.1", port, timeout: 5000 });
    const meter = new Meter({ bus, ...properties });
    open.push(bus, meter);
    return meter;
  }

  /** Sends hex in pieces, and gives the first `length` bytes that come back. */
  async function talk(port, pieces, length) {
    const socket = connect(port, "127.0.0.1");
    for (const piece of pieces) socket.write(Buffer.from(piece.replaceAll(" ", ""), "hex"));
    let received = "";
    for await (const bytes of socket) if ((received += bytes.toString("hex")).length >= 2 * length) break;
    return received;
  }

  for (const { id: family, models } of families) {
    for (const model of models.filter(
      ({ id, options }) => virtualMeters[family][id] && !options?.some((o) => o.required),
    )) {
      const { id, protocol, stream, groups } = model;
      for (const transport of protocol === "modbus" ? ["tcp", "modbus-tcp"] : ["tcp"]) {
        it(`serves ${family}/${id} over ${transport}`, async () => {
          const port = await serving(`${family}/${id} --${transport} 0`);
          const meter = meterAt(transport, port, { family, model: id, allowWrite: true });
          const streamed = stream && (protocol === "brultech" || !groups.measurements);
          const reading = await (streamed ? new Promise((got, failed) => meter.listen(got, failed)) : meter.read());
          assert.ok(Object.values(reading.payload).some((value) => typeof value === "number"));
        });
      }
    }
  }

  it("answers the requests of several Modbus TCP clients, each under its own id", async () => {
    const port = await serving("em21@1 --modbus-tcp 0 --faults doubled --fault-rate 100");
    const [first, second] = await Promise.all([
      talk(port, ["0001 0000 0006 01 04 000b", "0001  0002 0000 0006 01 04 1008 0001"], 22),
      talk(port, ["0007 0000 0006 09 04 000b 0001"], 9),
    ]);
    assert.equal(first, "0001000000050104020039" + "0002000000050104020001");
    assert.equal(second, "00070000000309840b");
  });

  it("passes the chosen faults on", async () => {
    const port = await serving("sdm230@2 --tcp 0 --faults refused --fault-rate 100");
    await assert.rejects(meterAt("tcp", port, { family: "eastron", address: 2 }).read(), { code: "REFUSED" });
  });

  for (const [transport, faults, rate] of [
    ["modbus-udp", "duplicated,reordered,unit-zero", 100],
    ["modbus-tcp", "hang-up,cached,one-client", 0],
    ["tcp", "hang-up,idle-close,copied", 0],
  ]) {
    it(`is read over ${transport} with the faults ${faults}`, async () => {
      const port = await serving(`em21@1 --${transport} 0 --faults ${faults} --fault-rate ${rate}`);
      const meter = meterAt(transport, port, { family: "gavazzi", model: "em21" });
      assert.ok(Math.abs((await meter.read({ fields: ["voltageL1", "frequency"] })).payload.frequency - 50) < 2);
    });
  }

  it("passes a gateway's faults on", async () => {
    const port = await serving("em21@1 --modbus-udp 0 --faults no-path --fault-rate 100");
    await assert.rejects(meterAt("modbus-udp", port, { family: "gavazzi" }).read(), { message: /no path/ });
  });

  it("lets a new client replace the old on a plain port", async () => {
    const port = await serving("em21@1 --tcp 0");
    const old = connect(port, "127.0.0.1").resume();
    await once(old, "connect");
    const [reply] = await Promise.all([talk(port, ["01 04 000b 0001 4008"], 7), once(old, "close")]);
    assert.match(reply, /^0104020039/);
  });

  it("names a port that is taken", async () => {
    const port = await serving("em21 --tcp 0");
    await assert.rejects(serving(`em21 --tcp ${port}`), { code: "PORT", message: new RegExp(`127.0.0.1:${port}`) });
  });

  for (const [args, message] of [
    ["--tcp 0", /at least one meter/],
    ["em21", /exactly one of/],
    ["em21 --tcp 0 --modbus-tcp 0", /exactly one of/],
    ["em21 --tcp 70000", /--tcp must be a whole number/],
    ["em21 --tcp", /--tcp/],
    ["em21 --tcp 0 --fast", /Unknown option '--fast'/],
    ["em21 --tcp 0 --parity mark", /--parity must be one of/],
    ["em21 --tcp 0 --faults fire", /A fault must be one of/],
    ["em21 --modbus-udp 0 --faults hang-up", /cannot happen with --modbus-udp/],
    ["em21@300 --tcp 0", /address must be/],
    ["em21@1 sdm230@1 --tcp 0", /same address/],
    ["em21 --modbus-tcp 0 --faults echo", /no echo/],
    ["calor40 --modbus-tcp 0", /does not speak Modbus/],
    ["modbus/generic --tcp 0", /made from a node's table/],
  ]) {
    it(`refuses ${args}`, () => assert.rejects(serving(args), { code: "INVALID", message }));
  }
});
