// Debian's MQTT broker on loopback, and clients for it.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { freePort, scratchFolder, start } from "./processes";

// The client that Node-RED's own nodes use.
const mqtt = createRequire(require.resolve("@node-red/nodes"))("mqtt");

/** It keeps nothing across `restart`. */
export async function startBroker() {
  const port = await freePort();
  const settings = join(scratchFolder("mosquitto"), "mosquitto.conf");
  writeFileSync(settings, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  const clients = [];
  let broker;
  const launch = async () => {
    broker = start("mosquitto", ["-c", settings], { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } });
    await broker.printed(/ running$/m);
  };
  const stop = async () => {
    await Promise.all(clients.splice(0).map((client) => client.endAsync(true)));
    await broker.stop();
  };
  await launch();
  return {
    port,
    stop,
    restart: () => stop().then(launch),
    /** `heard` collects every `{ topic, text, retained }`. */
    async client() {
      const client = await mqtt.connectAsync({ host: "127.0.0.1", port });
      const heard = [];
      clients.push(client);
      client.on("message", (topic, bytes, { retain }) => heard.push({ topic, text: String(bytes), retained: retain }));
      return {
        heard,
        subscribe: (topic) => client.subscribeAsync(topic),
        publish: (topic, text) => client.publishAsync(topic, text, { qos: 1 }),
      };
    },
  };
}
