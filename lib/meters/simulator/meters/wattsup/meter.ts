import { MINUTE } from "../../../../base/time";
import { Load, mainsFrequency } from "../../load";
import type { VirtualMeter } from "../../virtual-meter";

type Arg = string | number;

const CONTROL_X = 0x18;
const RECORDS_AT_FIRST = 240;
/** A download goes out in bursts of so many records, at about the rate of the line. */
const BURST = 10;
const BURST_EVERY = { classic: 800, pro: 80 };

const HEADERS = {
  classic:
    "Watts,Volts,Amps,Watt Hours,Cost,Mo. kWh,Mo. Cost,Max Watts,Max Volts,Max Amps,Min Watts,Min Volts,Min Amps,Power Factor,Duty Cycle,Power Cycle",
  pro: "W,V,A,WH,Cost,WH/Mo,Cost/Mo,Wmax,Vmax,Amax,Wmin,Vmin,Amin,PF,DC,PC,Hz,VA",
};
const CALIBRATION = [1, 3690, 0, 0, 0, 0, 252, 919, 252, 919, 1, 252, 919, 0, 100, 0, 1234, 100, 0, 0, 0, 0, 0];
const FACTORY_NETWORK = {
  basic: ["192.168.1.50", "192.168.1.1", "192.168.1.1", "0.0.0.0", "255.255.255.0", "1"],
  extended: ["192.168.1.10", "1880", "/wattsup", "WattsUp.NET", "20"],
};

const packet = (head: string, args: readonly Arg[] = []): string => `#${[head, args.length, ...args].join(",")};\r\n`;

/**
 * The pro is a .Net that was left in external logging, with the log that it made before, so that it gives live
 * values without a change. The classic is logging to its memory.
 */
export class VirtualWattsUp implements VirtualMeter {
  readonly turnaround = 20;
  private readonly load = new Load(5, 180);
  private mode: "internal" | "external" | "network" | "stopped" = "internal";
  private interval = 60;
  private log = { from: Date.now() - RECORDS_AT_FIRST * MINUTE, until: Infinity, interval: 60 };
  private user: string[];
  private chosen: string[] = Array<string>(18).fill("1");
  private whenFull = "0";
  private display = "0";
  private timeStamp = "0";
  private network = FACTORY_NETWORK;
  private saved = FACTORY_NETWORK;
  private sending = false;
  private liveTimer?: NodeJS.Timeout;
  private dumpTimer?: NodeJS.Timeout;
  private send?: (bytes: Buffer) => void;

  constructor(private readonly model: "classic" | "pro") {
    this.user = model === "pro" ? ["80", "100", "0"] : ["80", "120", "500", "100"];
    if (model === "pro") this.leaveInternal("external");
  }

  attach(send: (bytes: Buffer) => void): () => void {
    this.send = send;
    this.setSending(this.sending);
    return () => {
      this.send = undefined;
      clearInterval(this.liveTimer);
      clearInterval(this.dumpTimer);
    };
  }

  receive(request: Buffer): Buffer | undefined {
    if (request.includes(CONTROL_X)) {
      clearInterval(this.dumpTimer);
      this.setSending(false);
    }
    const [command, subcommand, count, ...args] = /#([^#;]*);/.exec(request.toString("latin1"))?.[1]?.split(",") ?? [];
    if (Number(count) !== args.length || args.includes("")) return undefined;
    const name = `${command}${subcommand}${count}`;
    const reply =
      this.obey(name, args) ?? (this.model === "pro" ? this.obeyPro(name, args) : this.obeyClassic(name, args));
    return reply ? Buffer.from(reply, "latin1") : undefined;
  }

  /** The reply, which may be empty; undefined for a command that not both models have. */
  private obey(name: string, args: string[]): string | undefined {
    if (name === "HR0") return packet("h,-", HEADERS[this.model].split(","));
    if (name === "UR0") return packet("u,-", this.user);
    if (name === "SR0") return this.sampling();
    if (name === "DR0") return this.dump();
    if (name === `UW${this.user.length}`) this.user = args;
    else if (name === "RW0") this.erase();
    else if (name === "SW2") {
      this.timeStamp = args[0] ?? "0";
      this.erase(Number(args[1]));
    } else if (name === "LW3" && args[0] === "I") {
      this.mode = "internal";
      this.setSending(false);
      this.erase(Number(args[2]));
      return this.model === "pro" ? this.sampling() : "";
    } else if (name === "LW3" && args[0] === "E") {
      this.leaveInternal("external");
      this.interval = Number(args[2]) || 1;
      this.setSending(true);
    } else return undefined;
    return "";
  }

  private obeyClassic(name: string, args: string[]): string {
    if (name === "FR0") return packet("f,-", [0, 64, 2210, 3, 1985, 2, 0, 2004, 1, 0, 2120, 0, 2098, 0]);
    if (name === "MR0") return packet("m,-", [this.display]);
    if (name === "MW1") this.display = args[0] ?? "0";
    if (name !== "LR0") return "";
    this.leaveInternal("stopped");
    return this.sampling();
  }

  private obeyPro(name: string, args: string[]): string {
    if (name === "FR0") return packet("f,-", [13, 0, ...CALIBRATION, ...CALIBRATION]);
    if (name === "CR0") return packet("c,-", this.chosen);
    if (name === "OR0") return packet("o,-", [this.whenFull]);
    if (name === "TD1" || name === "TT1") return "";
    if (name === "CW18" || name === "OW1") {
      if (name === "CW18") this.chosen = args;
      else this.whenFull = args[0] ?? "0";
      this.erase();
    }
    if (name === "OW1") return "";
    if (name === "NR0" || name === "CW18") return packet("n,-", [this.limit]);
    if (name === "VW0") {
      this.setSending(false);
      this.network = this.saved;
      return "WattsUp.NET $ Version: 3.23 $ 200712212301 50Hz 230V\r\n";
    }
    if (name === "LW3" && args[0] === "T") {
      this.leaveInternal("network");
      return packet("i,-");
    }
    return this.obeyNetwork(name, args) ?? packet("v,-", [3, 262_000, 6, 3, 3, 23, 200712212301, 0]);
  }

  private obeyNetwork(name: string, args: string[]): string | undefined {
    if (name === "IQ0") return packet("i,q", [...this.network.basic, 0x02_00_00_12_34_56]);
    if (name === "IE0") return packet("i,e", this.network.extended);
    if (name === "IS6") this.network = { ...this.network, basic: args };
    else if (name === "IX5") this.network = { ...this.network, extended: args };
    else if (name === "IW0") this.saved = this.network;
    else if (name === "IR0") this.network = this.saved;
    else if (name === "IZ0") this.network = FACTORY_NETWORK;
    else return undefined;
    return packet(`i,${name.charAt(1).toLowerCase()}`, args);
  }

  private get limit(): number {
    if (this.model === "classic") return 1000;
    return Math.floor(131_000 / Math.max(1, this.chosen.filter((flag) => flag === "1").length));
  }

  private get logged(): number {
    const { from, until, interval } = this.log;
    return Math.max(0, Math.floor((Math.min(until, Date.now()) - from) / 1000 / interval));
  }

  private sampling(): string {
    if (this.model === "classic") return packet("s,-", [this.timeStamp, this.interval]);
    const full = this.whenFull === "0" && this.logged >= this.limit;
    return packet("s,-", ["_", this.interval, this.mode === "internal" ? Number(!full) : 2]);
  }

  private leaveInternal(mode: "external" | "network" | "stopped"): void {
    this.log.until = Math.min(this.log.until, Date.now());
    this.mode = mode;
    this.setSending(false);
  }

  private erase(interval = this.interval): void {
    this.interval = this.whenFull === "2" ? 1 : interval || 1;
    this.log = { from: Date.now(), until: this.mode === "internal" ? Infinity : Date.now(), interval: this.interval };
  }

  private setSending(sending: boolean): void {
    this.sending = sending;
    clearInterval(this.liveTimer);
    if (!sending || !this.send) return;
    this.liveTimer = setInterval(() => this.send?.(Buffer.from(this.record(Date.now()))), 1000 * this.interval);
  }

  private dump(): string {
    const { limit, logged, log } = this;
    const condensed = this.whenFull === "2" ? 2 ** Math.max(0, Math.ceil(Math.log2(logged / limit))) : 1;
    const interval = log.interval * condensed;
    const count = Math.min(limit, Math.floor(logged / condensed));
    const overwritten = this.whenFull === "1" ? logged - count : 0;
    let sent = 0;
    clearInterval(this.liveTimer);
    clearInterval(this.dumpTimer);
    this.dumpTimer = setInterval(() => {
      let text = "";
      for (const last = Math.min(count, sent + BURST); sent < last;) {
        text += this.record(log.from + 1000 * interval * (overwritten + ++sent));
      }
      this.send?.(Buffer.from(sent < count ? text : text + packet("l,-", [0, interval])));
      if (sent < count) return;
      clearInterval(this.dumpTimer);
      this.setSending(this.sending);
    }, BURST_EVERY[this.model]);
    return packet("n,-", [0, interval, count]);
  }

  private record(time: number): string {
    const pro = this.model === "pro";
    const { activePower, voltage, current, powerFactor, apparentPower } = this.load.at(time);
    const kwh = Math.max(0, this.load.energy(time) - this.load.energy(this.log.from));
    const monthlyKwh = 0.72 * activePower;
    const present = [10 * activePower, 10 * voltage, (pro ? 1000 : 10) * current];
    const values = [
      ...present,
      ...[10_000 * kwh, 80 * kwh, (pro ? 1000 : 10_000) * monthlyKwh, 80 * monthlyKwh],
      ...present.map((value) => 1.01 * value),
      ...present.map((value) => 0.99 * value),
      ...[100 * powerFactor, 100, 0],
      ...(pro ? [10 * mainsFrequency(time), 10 * apparentPower] : []),
    ];
    return packet(
      "d,-",
      values.map((value, index) => (this.chosen[index] === "1" ? Math.round(value) : "_")),
    );
  }
}
