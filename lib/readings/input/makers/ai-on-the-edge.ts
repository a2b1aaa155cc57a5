import { quote } from "../../../base/errors";
import { nameIn } from "../../../base/identity";
import { isRecord } from "../../../base/parse";
import { type Fields, type Maker, MOST_PARTS, type Table, Unusable, valuesIn, zonedTime } from "../found";

const VALUES: Table = { value: "volume", rate: ["volumeFlow", 60] };
const ASSUMED =
  "AI-on-the-edge does not say what it counts, so it is taken as m³ of water. For anything else, open the node and click the value.";

const isNumber = (fields: unknown): fields is Fields =>
  isRecord(fields) && "value" in fields && "raw" in fields && "error" in fields;

/** Whether these fields are one of its numbers, which the camera has failed to read. */
export const isMisread = (fields: unknown): fields is Fields => isNumber(fields) && fields.error !== "no error";

export const misreading = ({ error }: Fields): Unusable =>
  new Unusable(
    "misread: check the camera",
    `The camera could not read the meter (${quote(error)}). Check it on its own page.`,
  );

export const aiOnTheEdge: Maker = {
  id: "ai-on-the-edge",
  label: "AI-on-the-edge",
  read(payload, topic) {
    const [, id, name = "main"] = /^(.+)\/([^/]+)\/json$/.exec(topic) ?? [];
    const named: [string, unknown][] = isNumber(payload) ? [[name, payload]] : Object.entries(payload);
    const numbers = named.filter((entry): entry is [string, Fields] => isNumber(entry[1])).slice(0, MOST_PARTS);
    const [first] = numbers;
    if (!first) return undefined;
    if (numbers.every(([, fields]) => isMisread(fields))) throw misreading(first[1]);
    const meters = numbers.map(([part, fields]) => ({
      part: nameIn(part),
      medium: "water",
      values: isMisread(fields) ? {} : valuesIn(fields, VALUES),
    }));
    return { id, time: numbers.length === 1 ? zonedTime(first[1].timestamp) : undefined, assumed: ASSUMED, meters };
  },
};
