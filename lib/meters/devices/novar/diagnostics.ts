// The Modbus diagnostics that the controller has.
import { hexBytes } from "../../../base/numbers";
import { rtuRequest, withCrc } from "../../protocols/modbus/frames";
import type { Action, Session } from "../../model/definition";
import { clientFor, echoCommand } from "../../model/registers/map";
import { modbusOptions, overModbus } from "./access";

const DIAGNOSTICS = 0x08;
const REPORT_SLAVE_ID = 0x11;
const RESTART = 1;
const DIAGNOSTIC_REGISTER = 2;
const LISTEN_ONLY = 4;
const CLEAR_COUNTERS = 10;
const MESSAGE_COUNT = 11;

function frame(session: Session, subFunction: number): Buffer {
  return withCrc([Number(session.address), DIAGNOSTICS, 0, subFunction, 0, 0]);
}

/** The word that the sub-function returns. Where that is zero, the reply looks like an echo. */
async function diagnose(session: Session, subFunction: number, changes = false): Promise<number> {
  const client = clientFor(session);
  if (!session.echoKnown()) await modbusOptions.probe(client);
  const head = [DIAGNOSTICS, 0, subFunction];
  return (await client.custom([...head, 0, 0], { head, length: 8 }, { echo: "mirrored", changes })).readUInt16BE(4);
}

export const clearDiagnostics: Action = {
  description: "Clears the Modbus message count and the diagnostic register.",
  changes: true,
  run: async (session) => void (await diagnose(session, CLEAR_COUNTERS, true)),
};

export const diagnosticCommands: Record<string, Action> = {
  echo: echoCommand(modbusOptions),
  diagnostics: {
    description: "Reads the Modbus diagnostic register, and the count of messages seen on the line.",
    changes: false,
    run: async (session) => ({
      values: {
        diagnosticRegister: await diagnose(session, DIAGNOSTIC_REGISTER),
        busMessageCount: await diagnose(session, MESSAGE_COUNT),
      },
    }),
  },
  reportSlaveId: {
    description: "Reads the Modbus identification (function 17), as hex.",
    changes: false,
    async run(session) {
      const reply = await clientFor(session).custom([REPORT_SLAVE_ID], { head: [REPORT_SLAVE_ID], length: "counted" });
      return { values: { slaveId: hexBytes(reply.subarray(3, -2)) } };
    },
  },
  listenOnly: {
    description: "Stops the controller answering on the line, until restartCommunication.",
    changes: true,
    async run(session) {
      await session.exchange({ bytes: frame(session, LISTEN_ONLY), changes: true, settle: session.timeout });
      return {
        values: { command: "listenOnly" },
        notice: "The controller does not confirm this. It now answers nothing until the command restartCommunication.",
      };
    },
  },
  restartCommunication: {
    description: "Restarts the controller's port, which also ends listenOnly.",
    changes: false,
    wakes: true,
    async run(session) {
      const bytes = frame(session, RESTART);
      // A controller that only listens obeys without a reply, so a read is the proof.
      await session.exchange({ ...rtuRequest(bytes, [{ head: bytes, length: 8 }]), echo: "mirrored", optional: true });
      await overModbus.live(session);
    },
  },
};
