import { byteSum } from "../../../protocols/byte-sum";
import { hostTimeZone } from "../../../../base/wall-clock";
import type { VirtualMeter, VirtualModels } from "../../virtual-meter";
import { Charger } from "./charger";

const [ACK, GET, SET, DATA, NACK, ERROR] = [0x00, 0x01, 0x02, 0x03, 0x04, 0x7f];
const LONGEST_READ = 102;

function virtualEsmart3(address: number, timeZone: string): VirtualMeter {
  const charger = new Charger(address, timeZone);
  const answer = (command: number, item: number, data: Buffer): [number, ...number[]] => {
    const image = charger.item(item);
    if (!image || data.length < 3 || (command !== GET && command !== SET)) return [ERROR];
    const offset = data.readUInt16LE(0);
    if (command === SET) return [charger.set(item, offset, data.subarray(2)) ? ACK : NACK];
    const length = Math.min(LONGEST_READ, data.readUInt8(2));
    return [DATA, ...data.subarray(0, 2), ...image.subarray(2 * offset, 2 * offset + length)];
  };
  return {
    receive(request) {
      const [start, type, to, command = 0, item = 0, length = 0] = request;
      if (start !== 0xaa || request.length !== length + 7 || byteSum(request) !== 0) return undefined;
      if ((type !== 0 && type !== 1) || (to !== 0 && to !== address)) return undefined;
      const [kind, ...data] = answer(command, item, request.subarray(6, -1));
      const reply = [0xaa, 1, address, kind, item, data.length, ...data];
      return Buffer.from([...reply, (256 - byteSum(reply)) & 0xff]);
    },
  };
}

export const esmart: VirtualModels = {
  esmart3: ({ address, timeZone = hostTimeZone() }) => virtualEsmart3(Number(address), timeZone),
};
