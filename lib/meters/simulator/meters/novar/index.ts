import { byteSum } from "../../../protocols/byte-sum";
import { crcHolds } from "../../../protocols/modbus/frames";
import { ILLEGAL_ADDRESS, modbusSlave } from "../../modbus-slave";
import type { VirtualMeter, VirtualModels } from "../../virtual-meter";
import { Controller } from "./controller";

const NO_BODY = Buffer.alloc(0);

function overKmb(address: number): VirtualMeter {
  const controller = new Controller(address, false);
  const obey = (type: number | undefined, body: Buffer): Buffer | undefined => {
    if (type === 0x14) return controller.status();
    if (type === 0x16) return controller.config;
    if (type === 0x30) return controller.live();
    if (type === 0x17 && body.length === 66) controller.configure(body);
    else if (type === 0x31 && body.length === 8) controller.start(body);
    else return undefined;
    return NO_BODY;
  };
  return {
    receive(request) {
      const summed = request.subarray(0, -1);
      if (request[0] !== address || request[1] !== summed.length || request.at(-1) !== byteSum(summed))
        return undefined;
      const body = obey(request[2], summed.subarray(3));
      const reply = body ? [address, body.length + 3, 0, ...body] : [address, 3, 1];
      return Buffer.from([...reply, byteSum(reply)]);
    },
  };
}

function overModbus(unit: number): VirtualMeter {
  const controller = new Controller(unit, true);
  let messages = 0;
  let listening = false;
  const slave = modbusSlave({
    unit,
    functions: [3, 4, 6, 8, 16, 17],
    read(code, start, count) {
      const live = code === 4 && start >= 200;
      const image =
        code === 3 ? controller.config : live ? Buffer.concat([controller.live()], 36) : controller.status();
      const from = 2 * (start - (live ? 200 : 100));
      return from < 0 || from + 2 * count > image.length ? ILLEGAL_ADDRESS : image.subarray(from, from + 2 * count);
    },
    write(start, data) {
      const end = start + data.length / 2;
      if (start >= 100 && end <= 133) controller.configure(data, 2 * (start - 100));
      else if (start >= 200 && end <= 203) controller.start(Buffer.concat([Buffer.alloc(2 * (start - 200)), data], 6));
      else return ILLEGAL_ADDRESS;
      return undefined;
    },
    other(pdu) {
      if (pdu[0] === 17) return Buffer.of(17, 2, 6, 0xff);
      const subFunction = pdu.readUInt16BE(1);
      if (subFunction === 1 || subFunction === 10) messages = 0;
      if (subFunction === 1 || subFunction === 4) listening = subFunction === 4;
      if (subFunction === 11) return Buffer.of(8, 0, 11, (messages >> 8) & 0xff, messages & 0xff);
      return [1, 2, 4, 10].includes(subFunction) ? pdu : undefined;
    },
  });
  return {
    receive(request) {
      if (!crcHolds(request)) return undefined;
      messages++;
      const wasListening = listening;
      if (listening && !(request[1] === 8 && request[3] === 1)) return undefined;
      const reply = slave.receive(request);
      return wasListening || listening ? undefined : reply;
    },
  };
}

export const novar: VirtualModels = {
  kmb: ({ address }) => overKmb(Number(address)),
  modbus: ({ address }) => overModbus(Number(address)),
};
