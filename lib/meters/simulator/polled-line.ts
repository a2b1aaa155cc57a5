// For a simulated bus that only listens: the other master, which reads each Modbus meter's measurements every second.
import { Dispatcher } from "../bus/dispatcher";
import { Bus } from "../bus/bus";
import { Operation } from "../engine/operation";
import { planRead } from "../engine/plans";
import { findModel, type MeterSettings } from "../engine/properties";
import { sleep } from "../../base/time";
import type { ExpectedDevice, LineSettings, Reach, Transport, TransportEvents } from "../transports/transport";
import type { VirtualLine } from "./line";

const REST = 1000;

export class PolledLine implements Transport {
  readonly name: string;
  readonly reach: Reach;
  private readonly meters = new Map<string, MeterSettings>();
  private master?: { bus: Bus; stop: AbortController };

  constructor(private readonly line: VirtualLine) {
    ({ name: this.name, reach: this.reach } = line);
  }

  expect(device: ExpectedDevice): void {
    const { key, address, options = {}, timeZone = "UTC" } = device;
    this.line.expect(device);
    const { family, model: chosen } = findModel(device.family, device.model);
    if (chosen.protocol !== "modbus" || this.meters.has(key)) return;
    const model = chosen.configure?.(options) ?? chosen;
    this.meters.set(key, { family, model, address, options, timeZone, allowWrite: false, readsUnitZero: false });
  }

  async open(settings: LineSettings, listener: TransportEvents): Promise<void> {
    const { line, name, reach } = this;
    let master: TransportEvents | undefined;
    await line.open(settings, { ...listener, data: (bytes) => (listener.data(bytes), master?.data(bytes)) });
    const mastersEnd: Transport = {
      name,
      reach,
      open: async (_settings, events) => void (master = events),
      write: (bytes) => (listener.data(bytes), line.write(bytes)),
      close: async () => void (master = undefined),
    };
    const bus = new Bus(new Dispatcher(mastersEnd, { line: settings, echo: "auto" }), { retries: 1 });
    this.master = { bus, stop: new AbortController() };
    this.poll(bus, this.master.stop.signal).catch(() => undefined);
  }

  write(): void {}

  async close(): Promise<void> {
    const { master } = this;
    this.master = undefined;
    master?.stop.abort();
    await Promise.all([this.line.close(), master?.bus.close()]);
  }

  private async poll(bus: Bus, signal: AbortSignal): Promise<never> {
    for (;;) {
      await sleep(REST, signal);
      for (const [key, settings] of this.meters) {
        const read = async (): Promise<unknown> =>
          new Operation(settings, bus, {}, signal).perform((model) => planRead(model, undefined), key);
        await read().catch(() => undefined);
      }
    }
  }
}
