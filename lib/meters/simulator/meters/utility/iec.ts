// An IEC 62056-21 meter that stands in for both kinds: it sends unasked until it is first asked, and then is of mode C.
import { blockCheck } from "../../../protocols/utility/checksums";
import type { VirtualMeter } from "../../virtual-meter";
import { padded, sendEvery, supplyAt } from "./supply";

const IDENTIFICATION = "/SIM5VIRTUAL-IEC\r\n";
const ACK = 0x06;

function data(time: number): string {
  const { power, tariffs } = supplyAt(time);
  const lines = [
    "0.0.0(12345678)",
    ...tariffs.map((energy, index) => `1.8.${index + 1}(${padded(energy, 10, 3)}*kWh)`),
    `1.7.0(${padded(power / 1000, 6, 3)}*kW)`,
  ];
  return `${lines.join("\r\n")}\r\n!\r\n`;
}

export function iecMeter(): VirtualMeter {
  let wasAsked = false;
  return {
    turnaround: 250,
    receive(request) {
      const text = request.toString("latin1");
      if (/^\/\?(12345678)?!\r\n$/.test(text)) {
        wasAsked = true;
        return Buffer.from(IDENTIFICATION);
      }
      if (request[0] !== ACK || !/^0[0-5]0\r\n$/.test(text.slice(1))) return undefined;
      const block = Buffer.from(`${data(Date.now())}\x03`);
      return Buffer.from([0x02, ...block, blockCheck(block)]);
    },
    attach: (send) => sendEvery(2000, () => wasAsked || send(Buffer.from(`${IDENTIFICATION}\r\n${data(Date.now())}`))),
  };
}
