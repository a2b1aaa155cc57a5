// A Modbus TCP gateway as most are built, on a fake clock: it puts each request on its line, and gives the first reply
// of that unit the request's id, whichever request drew it. It shares no code with the package's simulator.
import { mbapFrame, withChecksum } from "./modbus-server";
import { VirtualSocket } from "./virtual-socket";

export class LineGateway {
  socket = new VirtualSocket((client) => (frame) => this.take(client, frame));
  seats = new Map();
  waiting = [];
  timers = new Set();
  served = 0;
  current;
  previous;

  /**
   * - `patience`: the ms for which it waits for a meter. Then it sends exception 0Bh, or with `mute` nothing.
   * - `turnaround(nth)`: the ms that a meter takes; Infinity if it misses the request.
   * - `inOrder`: a meter takes up a request only when it has answered the one before.
   * - `latest`: a reply that would take longer is never sent.
   * - `repeats(nth)`: whether it sends its previous reply in place of this one.
   */
  constructor(options) {
    this.options = { patience: 150, turnaround: () => 40, inOrder: true, latest: Infinity, ...options };
  }

  add(key, meter) {
    const seat = { meter, silent: false, freeAt: 0 };
    this.seats.set(key, seat);
    return seat;
  }

  close() {
    this.timers.forEach(clearTimeout);
  }

  after(ms, act) {
    const timer = setTimeout(() => (this.timers.delete(timer), act()), ms);
    this.timers.add(timer);
    return timer;
  }

  take(client, frame) {
    this.waiting.push({ client, id: frame.readUInt16BE(), body: frame.subarray(6) });
    this.serve();
  }

  serve() {
    this.waiting = this.waiting.filter(({ client }) => !client.gone);
    if (this.current || this.waiting.length === 0) return;
    const { patience, mute, turnaround, inOrder, latest, repeats } = this.options;
    const { body } = (this.current = this.waiting.shift());
    const nth = ++this.served;
    if (this.previous && repeats?.(nth)) return this.answer(Buffer.of(body[0], ...this.previous.subarray(1)));
    this.current.timer = this.after(patience, () =>
      this.answer(mute ? undefined : Buffer.of(body[0], body[1] | 0x80, 0x0b)),
    );
    const seat = this.seats.get(`modbus ${body[0]}`);
    if (!seat || seat.silent) return;
    const now = performance.now();
    const takes = (inOrder ? Math.max(0, seat.freeAt - now) : 0) + turnaround(nth);
    if (takes === Infinity || takes > latest) return;
    const reply = seat.meter.receive(withChecksum(body))?.subarray(0, -2);
    seat.freeAt = now + takes;
    if (reply) this.after(takes, () => this.current?.body[0] === reply[0] && this.answer(reply));
  }

  answer(reply) {
    const { client, id, timer } = this.current;
    clearTimeout(timer);
    this.timers.delete(timer);
    this.current = undefined;
    if (reply) client.send(mbapFrame(id, (this.previous = reply)));
    this.serve();
  }
}
