// A line that another master polls, and meters that listen to it.
import { Meter, openBus } from "../../lib";
import { bytes, hex, rtu } from "./bytes";
import { pass, settle } from "./time";

const word = (number) => hex([number >> 8, number & 0xff]);

export const request = (start, count, { unit = 1, code = 4 } = {}) =>
  rtu(hex([unit, code]) + word(start) + word(count));
export const reply = (data, { unit = 1, code = 4 } = {}) => rtu(hex([unit, code, bytes(data).length]) + data);

export function floats(...values) {
  const data = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => data.writeFloatBE(value, 4 * index));
  return hex(data);
}

export class OverheardLine {
  name = "test line";
  reach = "remote";
  written = [];
  events;
  bus = openBus({ transport: this, listenOnly: true });

  async open(_line, events) {
    this.events = events;
  }

  write(sent) {
    this.written.push(sent);
  }

  async close() {
    this.events = undefined;
  }

  /** A meter that listens, with what it has emitted. */
  async listen(properties, wanted) {
    const [readings, errors] = [[], []];
    const meter = new Meter({ bus: this.bus, address: 1, ...properties });
    const stop = meter.listen(
      (reading) => readings.push(reading),
      (error) => errors.push(error),
      wanted,
    );
    await pass(1);
    return { meter, readings, errors, stop, payloads: () => readings.map(({ payload }) => payload) };
  }

  /** Hex is put on the line, and a number is a wait in ms. */
  async play(...steps) {
    for (const step of steps.flat(Infinity)) {
      if (typeof step === "number") await pass(step);
      else this.events?.data(bytes(step));
    }
  }
}

/** A request and its reply, as steps to play. */
export const poll = (start, data, to) => [request(start, bytes(data).length / 2, to), 20, reply(data, to), 10];

/** Returns what makes a line, and closes those after each test. Call it before `useFakeTime`. */
export function useOverheardLines() {
  const lines = [];
  afterEach(() => settle(Promise.all(lines.splice(0).map(({ bus }) => bus.close()))));
  return () => lines[lines.push(new OverheardLine()) - 1];
}
