// A Hayes modem with a meter at the far end of its calls. It shares no code with the package.

/** `send(bytes)` is the way to the computer. `results` are used up, a call each; after them every call connects. */
export function hayesModem(send, meter, { results = [], ringsFor = 20, guardTime = 1000 } = {}) {
  const modem = { commands: [], calls: [], results, online: false, offHook: false };
  let [typed, heardAt, ringing] = ["", -Infinity, undefined];
  const say = (text) => send(Buffer.from(`\r\n${text}\r\n`));

  function obey(command) {
    modem.commands.push(command);
    if (command === "ATH") modem.offHook = false;
    if (!command.startsWith("ATD")) return say("OK");
    modem.calls.push(performance.now());
    modem.offHook = true;
    const result = results.length > 0 ? results.shift() : "CONNECT 9600/ARQ";
    ringing = setTimeout(() => {
      if (!result) return;
      ringing = undefined;
      modem.online = modem.offHook = result.startsWith("CONNECT");
      say(result);
    }, ringsFor);
  }

  modem.dropCall = () => ((modem.online = modem.offHook = false), say("NO CARRIER"));
  modem.receive = (bytes) => {
    const silence = performance.now() - heardAt;
    heardAt = performance.now();
    if (modem.online) {
      if (String(bytes) === "+++" && silence >= guardTime) {
        return void setTimeout(() => ((modem.online = false), say("OK")), guardTime);
      }
      const reply = meter.receive(bytes);
      return reply && send(reply);
    }
    if (ringing) {
      ringing = clearTimeout(ringing);
      return modem.dropCall();
    }
    send(bytes);
    const lines = (typed + bytes.toString("latin1")).split("\r");
    typed = lines.pop();
    for (const line of lines) if (line.includes("AT")) obey(line.slice(line.indexOf("AT")));
  };
  return modem;
}
