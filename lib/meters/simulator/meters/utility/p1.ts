// A DSMR 5 meter with a gas meter on its first channel. It encrypts if the node that reads it has a key.
import { createCipheriv } from "node:crypto";
import { MINUTE } from "../../../../base/time";
import { toIsoTime } from "../../../../base/wall-clock";
import { crcArc } from "../../../protocols/utility/checksums";
import type { Keys } from "../../../protocols/utility/encrypted-framer";
import type { ExpectedDevice } from "../../../transports/transport";
import type { VirtualMeter } from "../../virtual-meter";
import { gasAt, padded, sendEvery, supplyAt } from "./supply";

const GAS_EVERY = 5 * MINUTE;
const TITLE = Buffer.from("SIM00001");

const hexOf = (text: string): string => Buffer.from(text).toString("hex").toUpperCase();

function clock(time: number): string {
  const shown = String(toIsoTime(time, "Europe/Amsterdam"));
  return shown.slice(2, 19).replace(/\D/g, "") + (shown.endsWith("+02:00") ? "S" : "W");
}

export function p1Telegram(time: number): Buffer {
  const { phases, power, tariffs } = supplyAt(time);
  const gasTime = time - (time % GAS_EVERY);
  const lines = [
    "/SIM5\\2VIRTUAL-P1",
    "",
    "1-3:0.2.8(50)",
    `0-0:1.0.0(${clock(time)})`,
    `0-0:96.1.1(${hexOf("E0000000000123426")})`,
    ...tariffs.map((energy, index) => `1-0:1.8.${index + 1}(${padded(energy, 10, 3)}*kWh)`),
    "1-0:2.8.1(000000.000*kWh)",
    "1-0:2.8.2(000000.000*kWh)",
    "0-0:96.14.0(0002)",
    `1-0:1.7.0(${padded(power / 1000, 6, 3)}*kW)`,
    "1-0:2.7.0(00.000*kW)",
    "0-0:96.7.21(00004)",
    "0-0:96.7.9(00001)",
    "1-0:99.97.0(1)(0-0:96.7.19)(240312081502W)(0000000240*s)",
    "0-0:96.13.0()",
    ...phases.flatMap(({ voltage, current, activePower }, index) => [
      `1-0:${32 + 20 * index}.32.0(00002)`,
      `1-0:${32 + 20 * index}.36.0(00000)`,
      `1-0:${32 + 20 * index}.7.0(${padded(voltage, 5, 1)}*V)`,
      `1-0:${31 + 20 * index}.7.0(${padded(current, 3, 0)}*A)`,
      `1-0:${21 + 20 * index}.7.0(${padded(activePower / 1000, 6, 3)}*kW)`,
      `1-0:${22 + 20 * index}.7.0(00.000*kW)`,
    ]),
    "0-1:24.1.0(003)",
    `0-1:96.1.0(${hexOf("G0000000000567826")})`,
    `0-1:24.2.1(${clock(gasTime)})(${padded(gasAt(gasTime), 9, 3)}*m3)`,
    "!",
  ];
  const text = lines.join("\r\n");
  return Buffer.from(`${text}${crcArc(Buffer.from(text)).toString(16).toUpperCase().padStart(4, "0")}\r\n`);
}

function encrypted(text: Buffer, count: number, key: Buffer, authKey?: Buffer): Buffer {
  const header = Buffer.from([0xdb, 8, ...TITLE, 0x82, 0, 0, 0x30, 0, 0, 0, 0]);
  header.writeUInt16BE(text.length + 17, 11);
  header.writeUInt32BE(count, 14);
  const cipher = createCipheriv("aes-128-gcm", key, Buffer.concat([TITLE, header.subarray(14)]), { authTagLength: 12 });
  cipher.setAAD(Buffer.from([0x30, ...(authKey ?? Buffer.from("00112233445566778899AABBCCDDEEFF", "hex"))]));
  return Buffer.concat([header, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
}

export function p1Meter({ options = {} }: ExpectedDevice): VirtualMeter {
  const { key, authKey } = options as Keys;
  let count = 0;
  return {
    receive: () => undefined,
    attach: (send) =>
      sendEvery(1000, () => {
        const text = p1Telegram(Date.now());
        send(key ? encrypted(text, ++count, key, authKey) : text);
      }),
  };
}
