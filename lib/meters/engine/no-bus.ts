import { Dispatcher } from "../bus/dispatcher";
import { Bus } from "../bus/bus";
import { defaultLine, type Transport } from "../transports/transport";

/** A bus with no port, for a device that is read over HTTP. Its calls are queued, shared and limited like any others. */
export function privateQueue(): Bus {
  const nowhere: Transport = {
    name: "no bus",
    reach: "none",
    open: () => Promise.reject(new Error("this device has no bus")),
    write: () => undefined,
    close: () => Promise.resolve(),
  };
  return new Bus(new Dispatcher(nowhere, { line: defaultLine, echo: "off" }), { retries: 0 });
}
