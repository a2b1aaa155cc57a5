// A Watts Up from a table of its text packets.
import { bytes } from "./bytes";

export const PRO = {
  "#H,R,0;": "#h, -, 18, W, V, A, WH, Cost, WH/Mo, Cost/Mo, Wmax, Vmax, Amax, Wmin, Vmin, Amin, PF, DC, PC, Hz, VA;",
  "#S,R,0;": "#s,-,3,_,1,2;",
};

export const CLASSIC = {
  "#H,R,0;":
    "#h,-,16, Watts, Volts, Amps, Watt Hours, Cost, Mo. kWh, Mo. Cost, Max Watts, Max Volts, Max Amps, Min Watts, Min Volts, Min Amps, Power Factor, Duty Cycle, Power Cycle;",
  "#S,R,0;": "#s,-,2,77,1;",
};

/** The table is looked at for each request, so a test can alter it. */
export const talking = (table) => ({
  receive(request) {
    const reply = table[request.toString("latin1")];
    return reply && Buffer.from(reply, "latin1");
  },
});

/** What a rig has sent, as text. */
export const texts = (sent) => bytes(sent.join("")).toString("latin1").replaceAll("\x18", "^X");

export function listenTo(meter) {
  const heard = { readings: [], errors: [] };
  meter.listen(
    (reading) => heard.readings.push(reading),
    (error) => heard.errors.push(error.code),
  );
  return heard;
}
