import { MINUTE } from "../../../base/time";

/** For so many ms a frame that equals one of our replies is a duplicate. Later it is another master's. */
const DUPLICATE_WITHIN = 2000;
/** What a new connection delivers within this many ms of its first byte lay in a buffer. */
const FIRST_BURST = 100;
/** For so many ms after the last reply, a buffer is thought able to deliver old ones to the next deploy. */
const WORTH_KEEPING = MINUTE;
const MOST_REPLIES = 64;
const MOST_ECHOES = 8;

/** The frames that nobody awaits but that our own requests explain: echoes, duplicates and leftovers in a buffer. */
export class OwnFrames {
  /** The requests that the adapter may still return, oldest first. */
  private echoes: Buffer[] = [];
  private readonly replies: { frame: Buffer; at: number }[] = [];
  /** Set from the opening of a connection until the first request. */
  private opening?: { firstByteAt?: number };

  get worthKeeping(): boolean {
    return performance.now() - (this.replies.at(-1)?.at ?? -Infinity) < WORTH_KEEPING;
  }

  opened(): void {
    this.opening = {};
  }

  received(now: number): void {
    if (this.opening) this.opening.firstByteAt ??= now;
  }

  /** A request goes out. An adapter that is known to echo may be late with the echoes of earlier ones. */
  sending(request: Buffer, echoes: boolean | undefined): void {
    this.opening = undefined;
    if (echoes) this.echoes = [...this.echoes.slice(1 - MOST_ECHOES), request];
    else this.echoes = echoes === false ? [] : [request];
  }

  /** From now on the bytes of our request are another master asking the same. */
  expectNoEcho(): void {
    this.echoes = [];
  }

  /** Whether this is an echo. Each comes once, and in the order of the requests. */
  takeEcho(frame: Buffer): boolean {
    const place = this.echoes.findIndex((echo) => echo.equals(frame));
    this.echoes.splice(0, place + 1);
    return place >= 0;
  }

  noteReply(frame: Buffer, at: number): void {
    if (this.replies.push({ frame, at }) > MOST_REPLIES) this.replies.shift();
  }

  /** Forgets a reply that may not have been ours. Returns false if it has come more than once, and so was. */
  disown(frame: Buffer): boolean {
    const [only, ...more] = this.replies.filter((own) => own.frame.equals(frame));
    if (!only || more.length > 0) return false;
    this.replies.splice(this.replies.indexOf(only), 1);
    return true;
  }

  /** A stray byte may follow a duplicate. One that comes beside a reply of ours lay in a buffer, and has any age. */
  isDuplicate(frame: Buffer, at: number, besideOurs: boolean): boolean {
    const since = besideOurs ? -Infinity : at - DUPLICATE_WITHIN;
    return this.replies.some((own) => own.at > since && frame.subarray(0, own.frame.length).equals(own.frame));
  }

  isLeftover(at: number): boolean {
    return at - (this.opening?.firstByteAt ?? -Infinity) < FIRST_BURST;
  }
}
