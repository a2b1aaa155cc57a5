// A serial server on loopback with a simulated meter behind it, which can fall silent while the server stays up.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { serve } from "../../lib/meters/simulator/serve";

export async function startSerialServer(meter) {
  const line = await serve([meter, "--tcp", "0"], () => undefined);
  const sockets = new Set();
  const state = { silent: false, connections: 0 };
  const server = createServer((client) => {
    const wire = connect(Number(line.place.split(":")[1]), "127.0.0.1");
    state.connections++;
    client.on("data", (bytes) => state.silent || wire.write(bytes));
    wire.on("data", (bytes) => client.write(bytes));
    for (const socket of [client, wire]) {
      sockets.add(socket.on("error", () => undefined));
      socket.on("close", () => [client, wire].forEach((each) => sockets.delete(each.destroy())));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const dropConnections = () => sockets.forEach((socket) => socket.destroy());
  return Object.assign(state, {
    port: server.address().port,
    dropConnections,
    async close() {
      dropConnections();
      server.close();
      await line.close();
    },
  });
}
