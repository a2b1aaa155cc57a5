import { DAY } from "../../../../base/time";
import { Load } from "../../load";
import type { VirtualMeter } from "../../virtual-meter";

const ACK = Buffer.of(0xfc);
/** It forgets a command that is left unfinished for so many ms. */
const ATTENTION_SPAN = 2000;

/** In watt-seconds: what the generator has drawn while it stood by. */
const STANDBY_ENERGY = 7_200_000;

const wholeSecond = (): number => Math.floor(Date.now() / 1000) * 1000;
const wattSeconds = (load: Load, time: number): number => Math.floor(load.energy(time) * 3_600_000);

function withSum(frame: Buffer): Buffer {
  frame[frame.length - 1] = frame.reduce((sum, byte) => sum + byte, 0) & 0xff;
  return frame;
}

/** Channel 1 measures a load, and channel 2 a generator. */
export class VirtualEcm implements VirtualMeter {
  readonly turnaround = 10;
  private readonly loads: Load[];
  private readonly aux: Load[];
  private readonly serial: number;
  /** For each channel: whether its energy adds to the polarized counter, since when, and what that held then. */
  private polarity: { counts: boolean; since: number; held: number }[];
  private energySince = 0;
  private secondsSince = wholeSecond() - DAY;
  private resets = 0;
  private interval = 1;
  private long: boolean;
  private streaming = false;
  private words?: string[];
  private spokenTo = 0;
  private timer?: NodeJS.Timeout;
  private send?: (bytes: Buffer) => void;

  constructor(
    private readonly address: number,
    private readonly is1240: boolean,
    /** For each channel, whether its clamp is fitted so that export is polarized. */
    [loadReversed, generatorReversed]: readonly boolean[] = [],
  ) {
    this.polarity = [
      { counts: !loadReversed, since: 0, held: 0 },
      { counts: generatorReversed === true, since: 0, held: generatorReversed ? -STANDBY_ENERGY : STANDBY_ENERGY },
    ];
    this.loads = [new Load(address), new Load(address + 4, 700)];
    this.aux = [1, 2, 3, 4, 5].map((number) => new Load(address + number, 40 * number));
    this.serial = 290 + address;
    this.long = is1240;
  }

  attach(send: (bytes: Buffer) => void): () => void {
    this.send = send;
    this.schedule();
    return () => {
      this.send = undefined;
      this.schedule();
    };
  }

  /** As after a power cut: it sends nothing until it is started. */
  powerCycle(): void {
    this.streaming = false;
    this.schedule();
  }

  receive(request: Buffer): Buffer | undefined {
    const words = Date.now() - this.spokenTo <= ATTENTION_SPAN ? this.words : undefined;
    const [byte = 0] = request;
    this.words = undefined;
    this.spokenTo = Date.now();
    if (words?.at(-1) === "IV2") {
      this.interval = byte || this.interval;
      this.schedule();
      return ACK;
    }
    if (words?.at(-1) === "RCV" && byte === 0xfc) return undefined;
    if (request.length === 1 && byte === 0xfb + this.address) {
      this.words = [];
      return ACK;
    }
    return words && this.obey([...words, request.toString("latin1")]);
  }

  private obey(words: string[]): Buffer | undefined {
    const command = words.join(" ");
    if (["TOG", "SET", "RQS", "SET IV2", "SET RCV"].includes(command)) {
      this.words = words;
      return command === "SET RCV" ? this.settings() : ACK;
    }
    if (command === "SPK") return this.packet();
    if (command === "TOG OFF" || command === "TOG PLR" || (command === "TOG XTD" && this.is1240)) {
      this.streaming = command !== "TOG OFF";
      if (this.streaming) this.long = command === "TOG XTD";
      this.schedule();
    } else if (command === "SET NG1" || command === "SET NG2") {
      const index = command === "SET NG1" ? 0 : 1;
      this.polarity[index] = {
        counts: !this.polarity[index]?.counts,
        since: wholeSecond(),
        held: this.polarized(index),
      };
    } else if (command === "RQS RKW") {
      this.energySince = wholeSecond();
      this.polarity = this.polarity.map(({ counts }) => ({ counts, since: this.energySince, held: 0 }));
      this.resets++;
    } else if (command === "RQS RKS") this.secondsSince = wholeSecond();
    else return undefined;
    return ACK;
  }

  private schedule(): void {
    clearInterval(this.timer);
    if (this.streaming && this.send) this.timer = setInterval(() => this.send?.(this.packet()), 1000 * this.interval);
  }

  private counted(load: Load | undefined, since: number): number {
    return load ? wattSeconds(load, wholeSecond()) - wattSeconds(load, since) : 0;
  }

  private polarized(index: number): number {
    const { counts = false, since = 0, held = 0 } = this.polarity[index] ?? {};
    return held + (counts ? this.counted(this.loads[index], since) : 0);
  }

  private packet(): Buffer {
    const frame = Buffer.alloc(this.long ? 65 : 43);
    frame.set([0xfe, 0xff, this.long ? 3 : 1]);
    frame[31] = 0x80 | (this.resets & 7) | (this.polarity[0]?.counts ? 8 : 0) | (this.polarity[1]?.counts ? 16 : 0);
    this.loads.forEach((load, index) => {
      const { voltage, current } = load.at();
      if (index === 0) frame.writeUInt16BE(Math.round(10 * voltage), 3);
      frame.writeUIntLE(this.counted(load, this.energySince) % 2 ** 40, 5 + 5 * index, 5);
      frame.writeUIntLE(this.polarized(index) % 2 ** 40, 15 + 5 * index, 5);
      frame.writeUInt16LE(Math.round(100 * current), 33 + 2 * index);
    });
    frame.writeUInt16LE(this.serial, 29);
    frame[32] = this.is1240 ? 4 : 2;
    frame.writeUIntLE(((wholeSecond() - this.secondsSince) / 1000) & 0xffffff, 37, 3);
    if (this.long) {
      this.aux.forEach((load, index) =>
        frame.writeUInt32LE(this.counted(load, this.energySince) >>> 0, 40 + 4 * index),
      );
      frame.writeUInt16LE(512, 60);
    }
    frame.set([0xff, 0xfe], frame.length - 3);
    return withSum(frame);
  }

  private settings(): Buffer {
    const block = Buffer.alloc(33);
    block.set([167, 4, 167, 4, 131, 6, this.interval, 12]);
    block.writeUInt16BE(1026, 8);
    block[10] = this.is1240 ? 4 : 2;
    block.writeUInt16BE(this.serial, 11);
    block.writeUInt16LE(200, 29);
    return withSum(block);
  }
}
