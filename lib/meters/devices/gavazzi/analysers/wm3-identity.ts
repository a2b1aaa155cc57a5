// The WM3 has no identification code, so it is told by what it is not, and by two marks of its own.
import type { Recognition } from "../../../model/recognition/marks";
import type { Probe } from "../../../model/recognition/probe";
import { answersAsWm3, pqt90Code } from "../identity";

/** The password and the two demand settings begin with the bits 0101, or the meter would have replaced them. */
async function hasCheckBits(probe: Probe): Promise<boolean> {
  const settings = await probe.read("input", 0x2000, 6);
  return settings !== undefined && [0, 8, 10].every((offset) => settings.readUInt8(offset) >> 4 === 0b0101);
}

export const wm3Marks: Recognition = {
  order: 1,
  atBest: "likely",
  async examine(probe, chosen) {
    // A PQT-90 has both marks too. Any other code may be a WM3's power, which lies at that address.
    if ((await pqt90Code.examine(probe, false)).is === "certain") return { is: "impossible", doubt: "is a PQT-90" };
    if (await answersAsWm3(probe)) return { is: "likely" };
    if (chosen && (await hasCheckBits(probe))) return { is: "possible" };
    return { is: "impossible", doubt: "does not answer as a WM3 does" };
  },
};
