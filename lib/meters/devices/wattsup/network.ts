// The .Net's network settings, and the readings that it posts.
import { invalid, MeterError, quote } from "../../../base/errors";
import { type Rule, wholeNumber } from "../../../base/parse";
import { formOf } from "../../protocols/form";
import { ask } from "../../protocols/wattsup/dialogue";
import type { Packet } from "../../protocols/wattsup/packets";
import type { Action, Group, Result, Session, Values } from "../../model/definition";
import { field } from "../../model/fields";
import { type Block, blockGroup, flagSlot, numberSlot, textSlot, valuesOf } from "./blocks";
import { columns } from "./record";
import { askFor } from "./state";

const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const ipRule: Rule = {
  type: "text",
  maxLength: 15,
  pattern: `^${OCTET}(\\.${OCTET}){3}$`,
  form: "an address such as 192.168.1.20",
};
const textRule: Rule = {
  type: "text",
  maxLength: 40,
  pattern: "^(?!.*[#,;])(?!_$)[!-~]([ -~]*[!-~])?$",
  form: "1 to 40 ASCII characters, without # , or ;",
};

const replyTo =
  (subcommand: string) =>
  (packet: Packet): boolean =>
    packet.command === "i" && packet.subcommand === subcommand.toLowerCase();

function change(session: Session, subcommand: string, args: string[] = []): Promise<string[]> {
  return ask(session, ["I", subcommand, ...args], replyTo(subcommand), { changes: true, repeatable: true });
}

function savedBlock(slots: Block["slots"], query: string, count: number, set: string): Block {
  return {
    slots,
    always: true,
    read: (session) => askFor(session, ["I", query], replyTo(query), count),
    async write(session, args) {
      await change(session, set, args);
      await change(session, "W");
    },
  };
}

const basic = savedBlock(
  [
    textSlot("ipAddress", ipRule, { label: "IP address" }),
    textSlot("gateway", ipRule, { label: "Gateway" }),
    textSlot("nameServer1", ipRule, { label: "First name server" }),
    textSlot("nameServer2", ipRule, { label: "Second name server" }),
    textSlot("netmask", ipRule, { label: "Net mask" }),
    flagSlot("dhcp", { label: "Use DHCP" }),
  ],
  "Q",
  7,
  "S",
);

const posting = savedBlock(
  [
    textSlot("postHost", textRule, { label: "Host to post to" }),
    numberSlot("postPort", wholeNumber(1, 65_535), { label: "Port to post to" }),
    textSlot("postPath", textRule, { label: "Path to post to" }),
    textSlot("userAgent", textRule, { label: "User agent" }),
    numberSlot("postInterval", wholeNumber(1, 2 ** 31 - 1), { label: "Time between posts", unit: "s" }),
  ],
  "E",
  5,
  "X",
);

export const networkBlocks = [basic, posting];

function macAddress(arg = ""): string | null {
  if (!/^\d{1,15}$/.test(arg)) return arg || null;
  return Number(arg)
    .toString(16)
    .toUpperCase()
    .padStart(12, "0")
    .replace(/..(?!$)/g, "$&:");
}

const writable = blockGroup("Only the .Net has these. All but the MAC address can be written.", networkBlocks);

export const networkGroup: Group = {
  ...writable,
  fields: [...writable.fields, field("macAddress", { label: "MAC address" })],
  async read(session) {
    const args = await basic.read(session);
    const rest = valuesOf(posting, await posting.read(session));
    return { values: { ...valuesOf(basic, args), ...rest, macAddress: macAddress(args[6]) } };
  },
};

const networkCommand = (subcommand: string, description: string): Action => ({
  description,
  changes: true,
  run: async (session) => void (await change(session, subcommand)),
});

export const networkCommands = {
  saveNetwork: networkCommand("W", "Saves the .Net's network settings. Writing one does this by itself."),
  reloadNetwork: networkCommand("R", "Returns the .Net to its saved network settings."),
};

export const networkReset = networkCommand("Z", "Returns the .Net's network settings to the factory's.");

export function decodePost(payload: unknown): Result[] {
  const form = formOf(payload);
  const id = form.get("id") ?? "";
  if (!/^[\w.:-]{1,40}$/.test(id)) {
    throw invalid(
      `This is not a Watts Up POST: it must have an id, as in id=1&w=0&v=1199, but has ${quote(form.get("id"))}.`,
    );
  }
  const numberAt = (key: string, divisor = 1): number | null => {
    const text = form.get(key) ?? "";
    if (/^\d{1,15}$/.test(text)) return Number(text) / divisor;
    if (text === "" || text === "_") return null;
    throw new MeterError("CORRUPT", `The POST has ${quote(text)} for ${key}, where a whole number belongs.`);
  };
  const values: Values = {};
  for (const { name, posted, divisor } of columns.pro) {
    if (posted && form.has(posted)) values[name] = numberAt(posted, divisor);
  }
  if (form.has("rnc")) values.loadOn = [true, false][numberAt("rnc") ?? -1] ?? null;
  if (form.has("sr")) values.postInterval = numberAt("sr");
  if (Object.keys(values).length === 0) throw invalid("This is not a Watts Up POST: it has an id, but no values.");
  return [{ values, units: { postInterval: "s" }, meter: { model: "pro", serial: id } }];
}
