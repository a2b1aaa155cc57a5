import { MeterError } from "../../base/errors";
import { MINUTE, sleep } from "../../base/time";
import { adviceOn, type LineSettings, type Transport, type TransportEvents } from "./transport";

/** Times in ms. A modem takes +++ for a command only with a second of silence on either side. */
const GUARD_TIME = 1100;
const COMMAND_LIMIT = 1500;
const CALL_LIMIT = 90_000;
/** After a call that failed or broke off there is this pause, which doubles with each further failure. */
const FIRST_PAUSE = 5000;
const LONGEST_PAUSE = 30 * MINUTE;
/** A call that has lasted this long ends a series of failures. */
const GOOD_CALL = MINUTE;
/** A meter's data may hold the modem's words, but more bytes would then follow within this time. */
const CARRIER_LOST_AFTER = 300;
const CARRIER_LOST = "\r\nNO CARRIER\r\n";
const LONGEST_TEXT = 256;
const NO_CARRIER = "the modem says NO CARRIER";
const NO_METER = "no meter answers";

const failures: Readonly<Record<string, string>> = {
  BUSY: "The line at the other end is in use.",
  "NO CARRIER": "No modem answered. Check the number, and that the meter's modem answers by itself.",
  "NO ANSWER": "Nobody answered. Check the number, and that the meter's modem answers by itself.",
  "NO DIALTONE": "Check the modem's telephone line.",
  "NO DIAL TONE": "Check the modem's telephone line.",
  DELAYED: "It bars the number for a while, after calls that failed.",
  BLACKLISTED: "It bars the number after calls that failed. Switch it off and on.",
  ERROR: "It does not accept the number, or cannot make data calls.",
};
/** A result is a line of its own, which the modem's echo of a command never is. */
const COMMAND_RESULT = /(?:^|[\r\n])(OK|ERROR)[\r\n]/;
const CALL_RESULT = new RegExp(`(?:^|[\\r\\n])(CONNECT|${Object.keys(failures).join("|")})[^\\r\\n]*[\\r\\n]`);

type State =
  | { is: "closed" }
  /** The call is given up, but the modem may not have hung up yet. */
  | { is: "abandoned" }
  /** The modem takes commands. `hear` gets its text. */
  | { is: "commanding"; hear?(text: string): void }
  /** `tail` is the last of what came. While that says NO CARRIER, `losing` runs. */
  | { is: "online"; events: TransportEvents; since: number; tail: string; losing?: NodeJS.Timeout };

/** A telephone call through a Hayes modem on another transport. Opening dials, and closing hangs up. */
export class ModemTransport implements Transport {
  readonly reach = "wire";
  readonly onDemand = true;
  /** Two modems and the telephone network take this many ms for the way there and back. */
  readonly delay = 1000;
  readonly name: string;
  private readonly number: string;
  private state: State = { is: "closed" };
  private calling = new AbortController();
  private opening: Promise<unknown> = Promise.resolve();
  private wroteAt = -Infinity;
  private failed = { inARow: 0, until: -Infinity, why: "" };

  constructor(
    private readonly port: Transport,
    number: string,
  ) {
    // Any other character could end the dial command, and begin another.
    this.number = number.trim().replace(/(?!^\+)[^\d,]/g, "");
    this.name = `${this.number} on ${port.name}`;
  }

  open(line: LineSettings, events: TransportEvents): Promise<void> {
    this.calling = new AbortController();
    const opened = this.call(line, events, this.calling.signal);
    this.opening = opened.catch(() => undefined);
    return opened;
  }

  write(bytes: Buffer): void {
    // Once the carrier is lost, the modem would take the bytes for commands.
    if (this.state.is === "online" && !this.state.losing) this.send(bytes);
  }

  advice(reason: string): string {
    return [NO_CARRIER, NO_METER].includes(reason) ? "The next request calls again." : adviceOn(this.port, reason);
  }

  /** The call may have ended unnoticed, as when the modem was switched off and on. If not, it is paid for in vain. */
  nobodyAnswers(): void {
    if (this.state.is === "online") this.breakOff(this.state, NO_METER);
  }

  async close(): Promise<void> {
    this.calling.abort();
    await this.opening;
    if (this.state.is === "online") {
      clearTimeout(this.state.losing);
      this.failed.inARow = 0;
    }
    if (this.state.is === "online" || this.state.is === "abandoned") await this.hangUp();
    this.state = { is: "closed" };
    await this.port.close();
  }

  private async call(line: LineSettings, events: TransportEvents, signal: AbortSignal): Promise<void> {
    const pause = this.failed.until - performance.now();
    if (pause > FIRST_PAUSE) {
      throw new MeterError("PORT", `${this.failed.why} The next call is possible in ${Math.ceil(pause / 1000)} s.`);
    }
    if (pause > 0) await sleep(pause, signal);
    let lost: string | undefined;
    const portLost = (reason: string): void => {
      const { state } = this;
      lost = reason;
      if (state.is === "online") this.breakOff(state, reason);
      else this.calling.abort();
    };
    await this.port.open(line, { data: (bytes) => this.receive(bytes), lost: portLost });
    const result = await this.dial(signal);
    if (result === "CONNECT" && !lost) {
      this.state = { is: "online", events, since: performance.now(), tail: "" };
      return;
    }
    this.state = { is: "closed" };
    await this.port.close();
    const cause = lost ? `the port was lost (${lost}). ${this.advice(lost)}` : result;
    throw new MeterError("PORT", this.noteFailure(`The call to ${this.name} failed: ${cause}`));
  }

  /** Returns CONNECT, or says what went wrong. */
  private async dial(signal: AbortSignal): Promise<string> {
    // Q0 and V1 ask for results, in words. The modem's other settings are the user's.
    const answers = (): Promise<unknown> => this.command("ATQ0V1\r", COMMAND_RESULT, COMMAND_LIMIT, signal);
    // A modem that does not answer may still be in a call that was never ended.
    if (!(await answers()) && (signal.aborted || !(await this.hangUp(signal).then(answers)))) {
      return "no modem answers. Check its power and cable, and the bus's baud rate.";
    }
    const result = await this.command(`ATDT${this.number}\r`, CALL_RESULT, CALL_LIMIT, signal);
    if (result) return result === "CONNECT" ? result : `the modem says ${result}. ${failures[result]}`;
    // Any character ends a call that is being made.
    await this.command("\r", /OK|NO CARRIER/, COMMAND_LIMIT);
    return `there was no connection within ${CALL_LIMIT / 1000} s. Check the number and the telephone line.`;
  }

  private async hangUp(signal?: AbortSignal): Promise<void> {
    this.state = { is: "commanding" };
    await sleep(Math.max(0, this.wroteAt + GUARD_TIME - performance.now()), signal).catch(() => undefined);
    await this.command("+++", /OK\r/, COMMAND_LIMIT, signal);
    await this.command("ATH\r", /OK|NO CARRIER/, COMMAND_LIMIT, signal);
  }

  /** Resolves with the result's first group, or with undefined if none comes in time. */
  private command(text: string, result: RegExp, limit: number, signal?: AbortSignal): Promise<string | undefined> {
    if (signal?.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      let heard = "";
      const finish = (found?: string): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", giveUp);
        this.state = { is: "commanding" };
        resolve(found);
      };
      const giveUp = (): void => finish();
      const timer = setTimeout(giveUp, limit);
      const hear = (more: string): void => {
        const match = result.exec((heard += more));
        heard = heard.slice(-LONGEST_TEXT);
        if (match) finish(match[1] ?? match[0]);
      };
      signal?.addEventListener("abort", giveUp);
      this.state = { is: "commanding", hear };
      this.send(Buffer.from(text, "latin1"));
    });
  }

  private send(bytes: Buffer): void {
    this.wroteAt = performance.now();
    this.port.write(bytes);
  }

  private receive(bytes: Buffer): void {
    const { state } = this;
    if (state.is === "commanding") state.hear?.(bytes.toString("latin1"));
    if (state.is !== "online") return;
    clearTimeout(state.losing);
    state.tail = (state.tail + bytes.subarray(-CARRIER_LOST.length).toString("latin1")).slice(-CARRIER_LOST.length);
    const breakOff = (): void => this.breakOff(state, NO_CARRIER);
    state.losing = state.tail === CARRIER_LOST ? setTimeout(breakOff, CARRIER_LOST_AFTER) : undefined;
    state.events.data(bytes);
  }

  private breakOff({ events, since, losing }: State & { is: "online" }, reason: string): void {
    clearTimeout(losing);
    this.state = { is: reason === NO_METER ? "abandoned" : "closed" };
    if (performance.now() - since > GOOD_CALL) this.failed.inARow = 0;
    this.noteFailure(`The call to ${this.name} broke off: ${reason}.`);
    events.lost(reason);
  }

  private noteFailure(why: string): string {
    const { inARow } = this.failed;
    const pause = Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** inARow);
    this.failed = { inARow: inARow + 1, until: performance.now() + pause, why };
    return why;
  }
}
