// The PQT-90's alarm texts and phone numbers, and its calls.
import { MeterError } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import { answerCall, CallReader } from "../../../protocols/gavazzi/call-in";
import { readFlash } from "../../../protocols/modbus/flash";
import type { Field, Group, Stream, Values } from "../../../model/definition";
import { field } from "../../../model/fields";
import { clientFor, type RegisterMap } from "../../../model/registers/map";

const TEXT_BYTES = 100;
const NUMBER_BYTES = 16;

type StoredText = Field & { page: number; from: number; to: number };

const pageOf = (page: number, state: "On" | "Off", numbers: string, network: string): StoredText[] => [
  ...upTo(4).map((n) => ({
    ...field(`alarm${n + 1}${state}Text`, { label: `Text when alarm ${n + 1} goes ${state.toLowerCase()}` }),
    page,
    from: n * TEXT_BYTES,
    to: (n + 1) * TEXT_BYTES,
  })),
  ...upTo(5).map((n) => ({
    ...field(`${numbers}${n + 1}`, { label: `${network} number ${n + 1}` }),
    page,
    from: 4 * TEXT_BYTES + n * NUMBER_BYTES,
    to: 4 * TEXT_BYTES + (n + 1) * NUMBER_BYTES,
  })),
];

/** Up to the first byte that is not printable ASCII, which is a carriage return in a text that was stored. */
function textOf(bytes: Buffer): string | null {
  return /^[ -~]*/.exec(bytes.toString("latin1"))?.[0].trim() || null;
}

export function messagesGroup(map: RegisterMap): Group {
  const texts = [...pageOf(3994, "On", "smsNumber", "SMS"), ...pageOf(3995, "Off", "phoneNumber", "Telephone")];
  return {
    description: "The texts that it sends on an alarm, and the numbers that it calls. They cannot be written.",
    fields: texts,
    async read(session, fields) {
      const wanted = fields as StoredText[];
      const values: Values = {};
      for (const page of new Set(wanted.map((text) => text.page))) {
        const here = wanted.filter((text) => text.page === page);
        const first = Math.min(...here.map(({ from }) => from));
        const bytes = await readFlash(clientFor(session, map), page, first, Math.max(...here.map(({ to }) => to)));
        for (const { name, from, to } of here) values[name] = textOf(bytes.subarray(from - first, to - first));
      }
      return { values };
    },
  };
}

export const calls: Stream = {
  description: "Answers when the meter calls in through its analogue modem, and emits the alarm's text as alarmText.",
  ofEvents: true,
  listen({ address, emit, respond }) {
    const unit = Number(address);
    const reader = new CallReader(unit);
    return (bytes) => {
      for (const event of reader.push(bytes, performance.now())) {
        if (event.is === "text") emit({ values: { alarmText: event.text } });
        else {
          respond("call", async (session) => {
            if ((await session.exchange(answerCall(unit))).length > 0) return;
            throw new MeterError("TIMEOUT", "It called in, but no alarm text followed. Read its status and events.");
          });
        }
      }
    };
  },
};
