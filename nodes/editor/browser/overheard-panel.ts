// What another master asks on a bus that only listens.
import { reasonOf } from "../../../lib/base/errors";
import type { Traffic } from "../../../lib/meters/listening/tap";
import type { PollFigures } from "../../../lib/meters/listening/unit-log";
import { hexWord } from "../../../lib/base/numbers";
import { ago } from "../../../lib/readings/overview/words";
import type { OverheardReport } from "../../admin/overheard";
import { listensOnly } from "../listening";
import { ask } from "./ask";
import { type Content, element, fill, table } from "./dom";

const MOST_ROWS = 300;
/** A request has stopped once it is this many ms overdue. */
const OVERDUE = 5000;

function pace({ interval, lastAsked }: PollFigures, now: number): string {
  if (interval === null || now - lastAsked > 2 * interval + OVERDUE) return ago(now - lastAsked);
  return `every ${Number((Math.max(interval, 10) / 1000).toPrecision(interval < 10_000 ? 2 : 4))} s`;
}

function outcome({ requests, replies, exception }: PollFigures): Content {
  if (exception !== undefined) return element("span.metering-problem", `exception ${exception}`);
  return replies === 0 && requests > 1 ? element("span.metering-problem", "none") : String(replies);
}

function row(poll: PollFigures, now: number): Content[] {
  const { start, count } = poll;
  const place = element("span", `${poll.table} ${start} `, element("span.metering-faint", hexWord(start)));
  return [place, String(count), pace(poll, now), outcome(poll)];
}

function trafficView({ bytes, dropped, units }: Traffic, now: number): Content[] {
  if (bytes === 0) return [element("p", "Nothing has been heard yet. Check that the other master is polling.")];
  if (units.length === 0) {
    const advice = "Check the baud rate and the parity, and that A and B are not swapped.";
    return [element("p.metering-problem", `${bytes} bytes were heard, but no Modbus read. ${advice}`)];
  }
  let room = MOST_ROWS;
  const views = units.flatMap(({ address, polls }) => {
    const rows = polls.slice(0, room).map((poll) => row(poll, now));
    room -= rows.length;
    return rows.length === 0
      ? []
      : [element("b", `Address ${address}`), table(["From", "Count", "Asked", "Replies"], rows)];
  });
  return [
    ...views,
    room === 0 && element("div.metering-faint", `Only the first ${MOST_ROWS} requests are shown.`),
    dropped > 0 && element("div.metering-faint", `Replies dropped as damaged or doubtful: ${dropped}`),
  ];
}

export class OverheardPanel {
  readonly panel = Object.assign(element("div.metering-panel.metering-overheard"), { hidden: true });

  constructor(private readonly bus: string) {}

  async fetch(): Promise<void> {
    const { panel, bus } = this;
    panel.hidden = !listensOnly(RED.nodes.node(bus) ?? undefined);
    if (panel.hidden) return;
    const heading = element("div.metering-heading", element("b", "What the other master polls"));
    try {
      const { traffic, now } = await ask<OverheardReport>("overheard", { bus });
      fill(panel, heading, ...(traffic ? trafficView(traffic, now) : [element("p", "Deploy, to start listening.")]));
    } catch (error) {
      fill(panel, heading, element("div.metering-problem", reasonOf(error)));
    }
  }
}
