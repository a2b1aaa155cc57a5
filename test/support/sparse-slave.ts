import { bytes, hex, rtu } from "./bytes";

/**
 * A Modbus slave at address 1 that has only the registers given, as literal hex by address, and refuses the rest.
 * `holding` and `input` are each table's own, and `both` is in the two. `single` is seen only by a read of one register.
 * With `gaps`, a register that it lacks holds that word instead.
 */
export function sparseSlave({ holding = {}, input = {}, both = {}, single = {}, gaps, maxRead = 125 }) {
  const tables = { 3: new Map(), 4: new Map() };
  const set = (codes, start, text) => {
    const data = bytes(text);
    for (let at = 0; at < data.length; at += 2)
      for (const code of codes) tables[code].set(Number(start) + at / 2, hex(data.subarray(at, at + 2)));
  };
  for (const [start, text] of Object.entries(both)) set([3, 4], start, text);
  for (const [start, text] of Object.entries(holding)) set([3], start, text);
  for (const [start, text] of Object.entries(input)) set([4], start, text);
  const reply = (text) => bytes(rtu(`01 ${text}`));
  const refusal = (code, exception) => reply(hex([code | 0x80, exception]));
  return {
    /** Puts hex into both tables, or into that of one function. */
    set: (start, text, code?) => set(code ? [code] : [3, 4], start, text),
    receive(request) {
      if (request[0] !== 1) return undefined;
      const code = request[1];
      if (![3, 4, 6, 16].includes(code)) return refusal(code, 1);
      const [start, count] = [request.readUInt16BE(2), request.readUInt16BE(4)];
      if (code > 4) {
        set(start in both ? [3, 4] : [3], start, hex(request.subarray(code === 6 ? 4 : 7, -2)));
        return reply(hex(request.subarray(1, 6)));
      }
      if (count === 1 && single[start]) return reply(hex([code, 2]) + single[start]);
      if (count > maxRead) return refusal(code, 3);
      const words = Array.from({ length: count }, (_, at) => tables[code].get(start + at) ?? gaps);
      return words.includes(undefined) ? refusal(code, 2) : reply(hex([code, 2 * count]) + words.join(""));
    },
  };
}

/** Text as hex, padded with zeros to so many registers. */
export const ascii = (text, words) => hex(Buffer.concat([Buffer.from(text, "latin1")], 2 * words));
