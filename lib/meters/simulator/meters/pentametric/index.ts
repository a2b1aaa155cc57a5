import { byteSum } from "../../../protocols/byte-sum";
import type { VirtualMeter, VirtualModels } from "../../virtual-meter";
import { Monitor } from "./monitor";

const withSum = (data: Buffer): Buffer => Buffer.concat([data, Buffer.of(0xff - byteSum(data))]);

function virtualPentametric(): VirtualMeter {
  const monitor = new Monitor();
  return {
    turnaround: 200,
    receive(request) {
      const [command, address = 0, count = 0] = request;
      const writing = command === 0x01 && count >= 1 && count <= 16;
      if (byteSum(request) !== 0xff || request.length !== (writing ? 4 + count : 4)) return undefined;
      monitor.catchUp();
      if (command === 0x81) return withSum(Buffer.concat([Buffer.from(monitor.read(address))], count));
      if (command === 0xc1 && count >= 1 && count <= 4) {
        return withSum(monitor.logs.memory.subarray(256 * address, 256 * (address + count)));
      }
      if (!writing) return undefined;
      monitor.write(address, request.subarray(3, -1));
      return request.subarray(-1);
    },
  };
}

export const pentametric: VirtualModels = { pentametric: virtualPentametric };
