// The link layer of a virtual M-Bus meter, and the commands that the standard gives every meter.
import type { ExpectedDevice, LineSettings } from "../../../transports/transport";
import type { VirtualMeter } from "../../virtual-meter";
import { fromHex, type VirtualRecord } from "./encoding";

export interface Application {
  /** The secondary address after the id, as hex: manufacturer, version and medium. */
  kind: string;
  status?: number;
  turnaround?: number;
  /** The records of each telegram of a readout. */
  telegrams(): VirtualRecord[][];
  /** What follows the last telegram's records; nothing by default. */
  ending?(): Buffer;
  /** Gets the data of each command with CI 51h. */
  obey?(command: Buffer): void;
  /** Its commands carry the secondary address, with no selection first. */
  embedsAddress?: boolean;
}

const ACKNOWLEDGEMENT = Buffer.of(0xe5);
const RATES = [300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400];
const [SECONDARY, TEST, EVERYONE] = [0xfd, 0xfe, 0xff];

const sum = (bytes: Buffer): number => bytes.reduce((total, byte) => total + byte, 0) % 256;

/** Control, address and what follows, if the frame is sound. */
function bodyOf(request: Buffer): Buffer | undefined {
  const long = request[0] === 0x68 && request[3] === 0x68 && request[1] === request.length - 6;
  if (!long && (request[0] !== 0x10 || request.length !== 5)) return undefined;
  const body = request.subarray(long ? 4 : 1, -2);
  return request.at(-1) === 0x16 && request.at(-2) === sum(body) ? body : undefined;
}

function maskOf(secondary: string): Buffer {
  const digits = secondary.padEnd(16, "F");
  return Buffer.concat([fromHex(digits.slice(0, 8)).reverse(), fromHex(digits.slice(8))]);
}

export class MbusSlave implements VirtualMeter {
  readonly turnaround?: number;
  line?: Partial<LineSettings>;
  selected = false;
  primary: number;
  private readonly secondary: Buffer;
  private accessNumber = 0;
  private next = 0;
  private last?: { frameCountBit: number; reply: Buffer };
  private chosen?: string[];

  /** A meter that is known by its secondary address has no primary one until it is given one. */
  constructor(
    address: number | string | undefined,
    private readonly application: Application,
  ) {
    this.turnaround = application.turnaround;
    this.primary = typeof address === "string" ? SECONDARY : address === TEST ? 0 : (address ?? 0);
    const usual = String(26_000_000 + this.primary) + application.kind;
    const given = typeof address === "string" ? address.padEnd(16, "F") : usual;
    const id = given.slice(0, 8).replaceAll("F", "0");
    const kind = given.slice(8).replace(/../g, (byte, at) => (byte === "FF" ? usual.slice(8 + at, 10 + at) : byte));
    this.secondary = maskOf(id + kind);
  }

  answersTo({ family, address }: ExpectedDevice): boolean {
    if (family !== "mbus") return false;
    return typeof address === "string" ? this.matches(maskOf(address)) : address === this.primary || address === TEST;
  }

  receive(request: Buffer): Buffer | undefined {
    const body = bodyOf(request);
    if (!body) return undefined;
    const [control = 0, address, content] = body;
    let data = body.subarray(3);
    if (address === SECONDARY && content === 0x52) return this.select(data);
    const embedded = address === SECONDARY && this.application.embedsAddress && !this.selected && data.length >= 8;
    if (embedded && !this.matches(data, true)) return undefined;
    if (embedded) data = data.subarray(8);
    else if (!(address === SECONDARY ? this.selected : [this.primary, TEST, EVERYONE].includes(address ?? -1)))
      return undefined;
    const reply = this.serve(control, content, data);
    if (control === 0x40 && address === SECONDARY) this.selected = false;
    return address === EVERYONE ? undefined : reply;
  }

  private serve(control: number, content: number | undefined, data: Buffer): Buffer | undefined {
    if ((control & 0xdf) === 0x5b) return this.respond(control & 0x20);
    if (control === 0x40) this.rewind();
    else if ((control & 0xdf) === 0x53 && content !== undefined) this.obey(content, data);
    else return undefined;
    return ACKNOWLEDGEMENT;
  }

  private matches(mask: Buffer, anyManufacturer = false): boolean {
    return this.secondary.every((own, at) => {
      const asked = mask[at] ?? 0;
      if (at >= 4) return asked === own || asked === 0xff || (anyManufacturer && at < 6 && asked === 0);
      return [0x0f, 0xf0].every((digit) => (asked & digit) === digit || (asked & digit) === (own & digit));
    });
  }

  /** Like many real meters, it stays on its telegram when it is selected. */
  private select(mask: Buffer): Buffer | undefined {
    this.selected = mask.length === 8 && this.matches(mask);
    return this.selected ? ACKNOWLEDGEMENT : undefined;
  }

  private rewind(): void {
    this.next = 0;
    this.last = undefined;
  }

  private obey(content: number, data: Buffer): void {
    const [dif, vif, value = 0] = data;
    const baudRate = RATES[content - 0xb8];
    if (baudRate) this.line = { baudRate };
    if (content === 0x50) this.rewind();
    if (content === 0x50 || (content === 0x51 && dif === 0x7f)) this.chosen = undefined;
    if (content !== 0x51) return;
    if (dif === 0x01 && vif === 0x7a) this.primary = value;
    else if (dif === 0x0c && vif === 0x79) data.copy(this.secondary, 0, 2, 6);
    else if (dif === 0x08)
      this.chosen =
        data
          .toString("hex")
          .toUpperCase()
          .match(/08([89A-F].)*[0-7]./g) ?? [];
    else this.application.obey?.(data);
  }

  private readout(): VirtualRecord[][] {
    const { chosen } = this;
    const all = this.application.telegrams();
    if (!chosen) return all;
    const left = all.map((records) => records.filter(({ vif }) => chosen.includes(`08${vif.replaceAll(" ", "")}`)));
    return left.filter((records) => records.length > 0);
  }

  private respond(frameCountBit: number): Buffer {
    if (this.last?.frameCountBit === frameCountBit) return this.last.reply;
    const { status = 0, ending } = this.application;
    const telegrams = this.readout();
    const records = telegrams[this.next] ?? [];
    this.next = this.next + 1 < telegrams.length ? this.next + 1 : 0;
    this.accessNumber = (this.accessNumber + 1) % 256;
    const body = Buffer.concat([
      Buffer.of(0x08, this.primary, 0x72, ...this.secondary, this.accessNumber, status, 0, 0),
      ...records.map(({ bytes }) => bytes),
      this.next > 0 ? Buffer.of(0x1f) : (ending?.() ?? Buffer.alloc(0)),
    ]);
    const reply = Buffer.of(0x68, body.length, body.length, 0x68, ...body, sum(body), 0x16);
    this.last = { frameCountBit, reply };
    return reply;
  }
}
