// A Modbus TCP connection on a fake clock.
import { Dispatcher } from "../../lib/meters/bus/dispatcher";
import { Bus } from "../../lib/meters/bus/bus";
import { mbap } from "../../lib/meters/protocols/modbus/mbap";
import { defaultLine } from "../../lib/meters/transports/transport";

export class VirtualSocket {
  name = "gateway";
  reach = "gateway";
  connections = 0;
  /** What was written, and when. */
  log = [];
  events;
  hear;

  /** `accept(client)` returns what is to get the client's bytes, as a `VirtualGateway` does. */
  constructor(accept) {
    this.accept = accept;
  }

  async open(line, events) {
    const isGone = () => this.client !== client;
    const client = {
      get gone() {
        return isGone();
      },
      send: (bytes) => setImmediate(() => isGone() || events.data(bytes)),
      hangUp: () => setImmediate(() => isGone() || events.lost("the other end closed the connection")),
    };
    this.connections++;
    this.client = client;
    this.hear = this.accept(client);
  }

  write(bytes) {
    this.log.push({ at: performance.now(), unit: bytes[6], bytes });
    this.hear(bytes);
  }

  async close() {
    this.client = undefined;
  }
}

export const gatewaySettings = { line: defaultLine, echo: "off", framing: mbap };

export function busOver(socket, { timeout = 200, retries = 2, ...more } = {}) {
  return new Bus(new Dispatcher(socket, { ...gatewaySettings, ...more }), { timeout, retries });
}
