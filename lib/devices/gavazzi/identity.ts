import { hasCode } from "../../errors";
import type { ModbusClient } from "../../protocols/modbus/client";
import type { Session } from "../definition";
import { mismatch } from "../fields";
import { clientFor } from "../registers/map";

/** Read as exactly one word, this is the identification code; in a longer read it is ordinary data. */
export const CODE_ADDRESS = 0x000b;

export interface Identity {
  /** The id of the model; absent if it is none that is known. */
  model?: string;
  /** In words, for an error. */
  description: string;
}

export const identityCodes: Readonly<Record<number, Required<Identity>>> = {
  57: { model: "em21", description: "an EM21 AV5" },
  58: { model: "em21", description: "an EM21 AV6" },
};

export function readCode(client: ModbusClient): Promise<number> {
  return client.readWord("input", CODE_ADDRESS);
}

/** Asks the meter what it is. It sends nothing but reads. */
export async function identify(session: Session): Promise<Identity> {
  try {
    const code = await readCode(clientFor(session));
    return identityCodes[code] ?? { description: `no Carlo Gavazzi model that is known (identification code ${code})` };
  } catch (error) {
    // Exceptions 1 to 3 say that there is no such register; the others, only that it cannot answer now.
    if (!hasCode(error, "REFUSED") || (error.details.exception ?? 0) > 3) throw error;
    return { description: "a device that has no Carlo Gavazzi identification code" };
  }
}

export function verifyAs(model: string): (session: Session) => Promise<void> {
  return async (session) => {
    const found = await identify(session);
    if (found.model !== model)
      throw mismatch(model, found.model ? `${found.description} (${found.model})` : found.description);
  };
}
