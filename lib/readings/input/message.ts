// Finds the meters in one message, by its shape or by the values that the user chose. It remembers nothing.
import { quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { isBlank, isRecord } from "../../base/parse";
import type { Message } from "../../base/reading";
import { type Found, type Maker, numberIn, type Numbers, Unusable } from "./found";
import { aiOnTheEdge, isMisread, misreading } from "./makers/ai-on-the-edge";
import { homeWizard } from "./makers/homewizard";
import { shelly } from "./makers/shelly";
import { tasmota } from "./makers/tasmota";
import { wmbusmeters } from "./makers/wmbusmeters";
import { zigbee2mqtt } from "./makers/zigbee2mqtt";
import { valueAt } from "./paths";
import type { CustomValue } from "./settings";

export const LONGEST_PAYLOAD = 256 * 1024;

const MAKERS = [wmbusmeters, zigbee2mqtt, tasmota, shelly, homeWizard, aiOnTheEdge];
const CUSTOM = { id: "custom", label: "Input" };
/** What these makers' devices publish beside their readings, and a wildcard topic brings along. */
const OTHER_TOPICS =
  /\/(LWT|STATE|INFO\d|RESULT|POWER\d*|online|availability|set|get|status\/(sys|wifi|mqtt|cloud|ble|eth|ws))$|^zigbee2mqtt\/bridge\//;

export type Recognised = Found & { maker: Pick<Maker, "id" | "label"> };

export const topicOf = ({ topic }: Message): string => nameIn(topic) ?? "";

/** Whether it is on a topic on which no reading is to be expected. */
export const isOtherTopic = (msg: Message): boolean => OTHER_TOPICS.test(topicOf(msg));

/** JSON is parsed, and any other text stays as it is. Throws `Unusable`. */
export function contentOf(payload: unknown): unknown {
  if (typeof payload !== "string" && !Buffer.isBuffer(payload)) return payload;
  if (payload.length > LONGEST_PAYLOAD) {
    const cure = "Send only the meter's messages to this node.";
    throw new Unusable("too long: send only the meter's messages", `The message is over 256 KB long. ${cure}`);
  }
  const text = String(payload).trim();
  if (!/^[{["]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new Unusable(
      "broken JSON: check the sender",
      "The message is not valid JSON. Check the device or node that sends it.",
    );
  }
}

function byShape(content: unknown, topic: string): Recognised {
  for (const maker of MAKERS) {
    const found = isRecord(content) && maker.read(content, topic);
    if (found) return { ...found, maker };
  }
  const cure = "Open the node, click a value in the last message, and say what it is.";
  if (numberIn(content) !== null)
    throw new Unusable("a bare number: open the node, say what it is", `The message is a bare number. ${cure}`);
  if (typeof content === "object" && content !== null)
    throw new Unusable(
      "unknown message: open the node, click a value",
      `The message is not of a device that this node knows. ${cure}`,
    );
  throw new Unusable(
    "no number or JSON: check the topic",
    `The message holds neither a number nor JSON. ${NUMBER_CURE}`,
  );
}

const NUMBER_CURE = "Check the topic, and that the device sends numbers with a decimal point and no unit.";

function byChoice(content: unknown, topic: string, chosen: readonly CustomValue[]): Recognised {
  const wanted = chosen.filter((value) => !value.topic || `/${topic}`.endsWith(`/${value.topic}`));
  if (wanted.length === 0) return { maker: CUSTOM, meters: [] };
  const values: Numbers = {};
  let stray: { name: string; value: unknown } | undefined;
  for (const { steps, name, factor } of wanted) {
    const { value, holder } = valueAt(content, steps) ?? {};
    if (isMisread(holder)) throw misreading(holder);
    if (value === undefined) continue;
    values[name] = numberIn(value, factor);
    if (values[name] === null && (!stray || isBlank(stray.value))) stray = { name, value };
  }
  if (Object.values(values).some((value) => value !== null)) {
    // Values that each have a topic of their own belong to the device that the rest of the topic names.
    const ending = Math.max(...wanted.map((value) => (value.topic ? value.topic.length + 1 : 0)));
    const id = nameIn(topic.slice(0, Math.max(0, topic.length - ending)));
    return { maker: CUSTOM, id, holds: "some", meters: [{ values }] };
  }
  if (stray && typeof stray.value !== "object")
    throw new Unusable("not a number: check the sender", `The value for ${stray.name} is not a number. ${NUMBER_CURE}`);
  const paths = wanted.slice(0, 3).map(({ path }) => quote(path || "msg.payload"));
  throw new Unusable(
    "value not found: open the node, click it again",
    `The message has no number at ${paths.join(" or ")}. Open the node, and click the value in the last message.`,
  );
}

/** For a reply to an `http request` node, the host that gave it. It never holds a login. */
function hostOf({ responseUrl }: Message): string | undefined {
  return typeof responseUrl === "string" && URL.canParse(responseUrl) ? nameIn(new URL(responseUrl).host) : undefined;
}

/** Throws `Unusable`. */
export function recognise(msg: Message, chosen?: readonly CustomValue[]): Recognised {
  const [content, topic] = [contentOf(msg.payload), topicOf(msg)];
  const found = chosen ? byChoice(content, topic, chosen) : byShape(content, topic);
  found.id ??= (chosen ? undefined : nameIn(topic)) ?? hostOf(msg);
  return found;
}
