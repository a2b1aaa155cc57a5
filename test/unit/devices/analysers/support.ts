import assert from "node:assert/strict";
import { bytes, hex, rtu } from "../../../support/bytes";
import { registerSlave, scripted } from "../../../support/rig";
import { collect, failure, settle } from "../../../support/time";

export const wm3 = { family: "gavazzi", model: "wm3", address: 1, timeZone: "Europe/Rome" };
export const pqt90 = { ...wm3, model: "pqt90" };
export const writable = (properties) => ({ ...properties, allowWrite: true });

/**
 * An analyser whose memory is literal hex by byte address, and whose flash is literal hex by page.
 * `instead` gets each request as hex, and may answer it.
 */
export function literal({ model }, contents = {}, { flash = {}, instead = () => undefined } = {}) {
  const single = model === "pqt90" ? { 0x000b: "0017" } : {};
  const slave = registerSlave(contents, { stride: 2, single, maxRead: model === "pqt90" ? 118 : 120 });
  const device = scripted((text) => {
    const request = bytes(text);
    const answer = instead(text);
    if (answer) return answer;
    if (request[1] === 0x03) return model === "wm3" ? rtu("01 88 0000 AA55") : undefined;
    if (request[1] !== 0x80) return slave.receive(request);
    const [place, count] = [request.readUInt32BE(2), request[5]];
    if (count === 0xdf) return text;
    const page = Buffer.concat([bytes(flash[place >>> 18] ?? ""), Buffer.alloc(528, 0xff)]);
    const offset = (place >> 8) & 0x3ff;
    return rtu(hex([1, 0x80, count, ...page.subarray(offset, offset + 2 * count)]));
  });
  const poke = (address, word) => slave.receive(bytes(rtu(`01 06 ${address} ${word}`)));
  return { ...device, peek: slave.peek, poke };
}

/** The address and value of each function 06 request. */
export const writes = (sent) =>
  sent
    .filter((request) => request.slice(3, 5) === "06")
    .map((request) => request.slice(6, 17).replace(/(..) (..)/g, "$1$2"));

/** Ways to try a change on a literal analyser. */
export function changing(rig) {
  const on = (model, contents, options?) => rig(writable(model), literal(model, contents, options));
  return {
    on,
    async writesOf(model, contents, act) {
      const { meter, sent } = on(model, contents);
      await settle(act(meter));
      return writes(sent);
    },
    async refusal(model, contents, act) {
      const { meter, sent } = on(model, contents);
      const { code, message } = await failure(act(meter));
      assert.deepEqual(writes(sent), []);
      return `${code} ${message}`;
    },
  };
}

export const pick = (values, expected) => Object.fromEntries(Object.keys(expected).map((name) => [name, values[name]]));
export const recordsOf = (batches) => batches.flatMap(({ payload }) => payload);
export const timesOf = (batches) => recordsOf(batches).map(({ timestamp }) => timestamp);
export const fetchAll = async (meter, target, options) => recordsOf(await collect(meter.archive(target, options)));
export const stored = (cursor) => JSON.parse(JSON.stringify(cursor));
