// Modbus TCP units whose floats move. Each reply is held back for the delay that is given in ms, as a network would.
import { createServer } from "node:net";

const delay = Number(process.argv[2]);
const REQUEST_LENGTH = 12;
let replies = 0;

function replyTo(request) {
  const length = 2 * request.readUInt16BE(10);
  const reply = Buffer.alloc(9 + length);
  request.copy(reply, 0, 0, 8);
  reply.writeUInt16BE(3 + length, 4);
  reply[8] = length;
  replies++;
  for (let at = 0; at + 4 <= length; at += 4) reply.writeFloatBE(230 + at + (replies % 997) / 100, 9 + at);
  return reply;
}

const server = createServer({ noDelay: true }, (socket) => {
  let rest = Buffer.alloc(0);
  socket.on("error", () => undefined);
  socket.on("data", (bytes) => {
    for (rest = Buffer.concat([rest, bytes]); rest.length >= REQUEST_LENGTH; rest = rest.subarray(REQUEST_LENGTH)) {
      const reply = replyTo(rest);
      if (delay > 0) setTimeout(() => socket.write(reply), delay);
      else socket.write(reply);
    }
  });
});
server.listen(0, "127.0.0.1", () => console.log(`port ${server.address().port}`));
