import type { Option } from "../../base/option";
import { check, isBlank, type Rule, wholeNumber } from "../../base/parse";
import { siteRule } from "../../base/identity/topic-ids";

export interface PublishingSettings {
  site?: string;
  discoveryPrefix: string;
  baseTopic: string;
  /** In seconds; 0 is never. Without it, it follows how often each value is read. */
  expireAfter?: number;
}

const topicRule: Rule = {
  type: "text",
  maxLength: 100,
  pattern: "^\\s*[\\w.-]+(/[\\w.-]+)*\\s*$",
  form: "a topic of letters, digits, _, . and -, with / between its levels",
};

export const homeAssistantOptions: readonly (Option & { name: keyof PublishingSettings; rule: Rule })[] = [
  {
    name: "site",
    label: "Site",
    description: "Keeps meters of the same name apart when several Node-RED instances publish to one broker.",
    rule: siteRule,
  },
  {
    name: "expireAfter",
    label: "Unavailable after",
    description: "Seconds without a reading; 0 is never.",
    rule: wholeNumber(0, 10_000_000),
  },
  {
    name: "discoveryPrefix",
    label: "Discovery prefix",
    description: "As set in Home Assistant's MQTT integration.",
    rule: topicRule,
    default: "homeassistant",
    rare: true,
  },
  {
    name: "baseTopic",
    label: "Base topic",
    description: "Values and availability are published under this topic.",
    rule: topicRule,
    default: "metering",
    rare: true,
  },
];

/** Throws `INVALID`. */
export function checkPublishingSettings(properties: Readonly<Record<string, unknown>>): PublishingSettings {
  const settings: Partial<Record<keyof PublishingSettings, unknown>> = {};
  for (const { name, rule, default: fallback } of homeAssistantOptions) {
    const value = isBlank(properties[name]) ? fallback : check(name, rule, properties[name]);
    settings[name] = typeof value === "string" ? value.trim() : value;
  }
  return settings as PublishingSettings;
}
