import type { Node, NodeAPI, NodeDef } from "node-red";
import { asMeterError, type MeterError } from "../lib/errors";
import type { Publication } from "../lib/homeassistant/device";
import { checkPublishingSettings } from "../lib/homeassistant/options";
import { Publisher } from "../lib/homeassistant/publisher";
import { Reporter } from "./reporter";
import type { Message } from "./steering";

export { homeAssistantOptions } from "../lib/homeassistant/options";

const TICK = 1000;

export function registerHomeAssistantNode(RED: NodeAPI): void {
  RED.nodes.registerType("meter-homeassistant", function (this: Node, config: NodeDef & Record<string, unknown>) {
    RED.nodes.createNode(this, config);
    const reporter = new Reporter(this);
    let publisher: Publisher | undefined;

    const setUp = (): Publisher => (publisher ??= new Publisher(checkPublishingSettings(config)));

    const failed = (thrown: unknown): MeterError => {
      const error = asMeterError(thrown);
      return reporter.failed(error.reworded(`${config.name || "Home Assistant"}: ${error.message}`));
    };

    const publish = (publications: Publication[], send: (messages: Publication[][]) => void): void => {
      if (publications.length === 0) return;
      const { meters, unavailable } = setUp().census;
      const count = `${meters} ${meters === 1 ? "meter" : "meters"}`;
      if (unavailable > 0) reporter.status("yellow", "ring", `${count}, ${unavailable} unavailable`);
      else reporter.status("green", "dot", count);
      send([publications]);
    };

    this.on("input", (msg, send, done) => {
      try {
        publish(setUp().take(msg as Message, performance.now()), send);
      } catch (error) {
        return done(failed(error));
      }
      done();
    });

    const tick = (): void => publish(publisher?.due(performance.now()) ?? [], (messages) => this.send(messages));
    const timer = setInterval(tick, TICK);
    this.on("close", () => clearInterval(timer));

    try {
      setUp();
    } catch (error) {
      this.error(failed(error));
    }
  });
}
