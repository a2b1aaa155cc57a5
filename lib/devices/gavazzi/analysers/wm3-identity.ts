// The WM3 has no identification code, so it is told by what it is not, and by two marks of its own.
import { unlessAbsent } from "../../../protocols/modbus/absence";
import type { Session } from "../../../model/definition";
import { mismatch } from "../../../model/fields";
import type { RegisterMap } from "../../../model/registers/map";
import { answersAsWm3, identify, LIKE_A_WM3 } from "../identity";
import { readBlock, words } from "./memory";

/** The password and the two demand settings begin with the bits 0101, or the meter would have replaced them. */
async function hasCheckBits(session: Session, map: RegisterMap): Promise<boolean> {
  const settings = await unlessAbsent(readBlock(session, map, words(0x2000, 6)));
  return settings !== undefined && [0, 8, 10].every((offset) => settings.readUInt8(offset) >> 4 === 0b0101);
}

export async function verifyWm3(session: Session, map: RegisterMap): Promise<void> {
  const { model, description } = await identify(session);
  if (description === LIKE_A_WM3) return;
  // A PQT-90 has both marks too. Any other code may be a WM3's power, which lies at that address.
  if (model !== "pqt90" && model !== undefined && (await answersAsWm3(session))) return;
  if (model !== "pqt90" && (await hasCheckBits(session, map))) return;
  throw mismatch("wm3", model ? `${description} (${model})` : "a device that does not answer as a WM3 does");
}
