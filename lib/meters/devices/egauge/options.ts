// The node's own properties.
import { invalid } from "../../../base/errors";
import { isRecord, oneOf, wholeNumber, yesOrNo } from "../../../base/parse";
import { parseAddress } from "../../protocols/http/address";
import type { Option } from "../../model/definition";

export const USUAL_TIMEOUT = 20_000;
const LONGEST_CREDENTIAL = 256;

/** No rule checks these, since a broken rule is reported with the value. */
function credential(name: "username" | "password", label: string, description: string): Option {
  const parse = (value: unknown): string => {
    const text = typeof value === "number" ? String(value) : value;
    if (typeof text === "string" && text.length <= LONGEST_CREDENTIAL && !/\p{Cc}/u.test(text)) return text;
    throw invalid(`${name} must be one line of at most ${LONGEST_CREDENTIAL} characters.`);
  };
  return { name, label, description, input: name, parse };
}

export const stepOption = {
  name: "step",
  label: "Archive step",
  description: "The time between archive records; a minute by default. Days and months start at local midnight.",
  rule: oneOf("minute", "hour", "day", "month"),
};

export const everyOption = {
  name: "every",
  label: "Steps per record",
  description: "So many steps lie between two archive records: 15 with the step minute gives quarter-hours.",
  rule: wholeNumber(1, 1440),
};

export const options: readonly Option[] = [
  {
    name: "url",
    label: "URL",
    description: "The eGauge's web address, such as http://192.168.1.88, or the word simulator.",
    required: true,
    parse: parseAddress,
  },
  credential("username", "User name", "Needed if the eGauge asks for a login, and always for its JSON interface."),
  credential("password", "Password", "That user's password."),
  {
    name: "tls",
    label: "TLS",
    description: "For an https address whose certificate is self-signed.",
    input: "tls",
    parse(value) {
      if (isRecord(value)) return value;
      throw invalid("tls must be an object of TLS options.");
    },
  },
  {
    name: "totals",
    label: "Totals",
    description: "Includes the totals and virtual registers that the eGauge calculates.",
    rule: yesOrNo,
    default: true,
  },
  {
    name: "api",
    label: "Interface",
    description: "auto uses XML, and JSON where XML is switched off. JSON needs firmware 4.2 and a login.",
    rule: oneOf("auto", "xml", "json"),
    default: "auto",
    rare: true,
  },
  { ...stepOption, rare: true },
  { ...everyOption, rare: true },
  {
    name: "team",
    label: "Remote registers",
    description: "Includes, in live readings, the registers that the eGauge reads from other devices.",
    rule: yesOrNo,
    default: true,
    rare: true,
  },
  {
    name: "liveFormat",
    label: "Live format",
    description: "v1 has every register. legacy has only those of power, but adds each channel's voltage and current.",
    rule: oneOf("v1", "legacy"),
    default: "v1",
    rare: true,
  },
  {
    name: "timeout",
    label: "Time-out (ms)",
    description: "How many milliseconds a whole reply may take.",
    rule: wholeNumber(1, 600_000),
    default: USUAL_TIMEOUT,
    rare: true,
  },
];
