import { bytes, hex } from "./bytes";

/** Appends the byte that brings the sum to FF. */
export const summed = (text) => hex([...bytes(text), ~bytes(text).reduce((sum, byte) => sum + byte, 0) & 0xff]);

export const writes = (sent) => sent.filter((request) => !/^(81|C1) /.test(request));

/** A monitor whose locations and log memory are literal hex, by address. The rest reads as zero. */
export function monitor(contents = {}, logged = {}) {
  const locations = { ...contents };
  const memory = Buffer.alloc(0x4000);
  const poke = (changes) => Object.entries(changes).forEach(([at, text]) => bytes(text).copy(memory, Number(at)));
  poke(logged);
  return {
    locations,
    poke,
    receive(request) {
      const [command, address, count] = request;
      if (summed(hex(request.subarray(0, -1))) !== hex(request)) return undefined;
      if (command === 0x81) return bytes(summed(hex(Buffer.concat([bytes(locations[address] ?? "")], count))));
      if (command === 0xc1) return bytes(summed(hex(memory.subarray(256 * address, 256 * (address + count)))));
      locations[address] = hex(request.subarray(3, -1));
      return request.subarray(-1);
    },
  };
}
