// A meter is recorded under its node's name. After a deploy that changed that, this offers to take the history along.
// Not sooner, since the running node would start a new history under the old name.
import { reasonOf } from "../../../lib/base/errors";
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import type { RecordsFileEntry } from "../../admin/records";
import type { SeenMeter } from "../../helpers/seen-meters";
import { ask } from "./ask";
import { element, fill } from "./dom";
import { followRecords } from "./follow-records";
import { namedBy } from "./named-by";
import { recordsFiles } from "./records-button";
import { pathOf, placesOf } from "./upstream";
import { makesReadings, sentBy } from "./wired";

/** In ms. */
const NOTICE_TIME = 20_000;

interface Deployed {
  name: string;
  /** What it sent under that name. It is asked for when the name is edited, while that node still runs. */
  labels?: Promise<string[]>;
}

type Renaming = { from: string; to: string };
type Recorded = { file: RecordsFileEntry; site: string; from: string; isShared: boolean };
/** It `joins` if another meter was recorded under the new name before this deploy. */
type Offer = Renaming & Recorded & { joins: boolean };

const nameOf = ({ name }: EditorNode): string => String(name ?? "").trim();

async function labelsSeen(node: EditorNode): Promise<string[]> {
  const { seen } = await ask<{ seen: Record<string, SeenMeter[]> }>("seen", { paths: placesOf(node).map(pathOf) });
  return Object.values(seen).flatMap((meters) => meters.map(({ label }) => label));
}

/** A node that stands for several meters has each one's address after its name. */
async function renamingsOf(node: EditorNode, { name: before, labels }: Deployed): Promise<Renaming[]> {
  const name = nameOf(node);
  const seen = (await labels) ?? [];
  const olds = seen.length > 0 ? seen : [before];
  if (name.includes("${")) return [];
  if (!name) {
    const [only, ...others] = (await sentBy([node])).meters;
    return only && others.length === 0 && olds.length === 1 ? [{ from: before, to: only.label }] : [];
  }
  if (!before) return olds.map((from) => ({ from, to: olds.length > 1 ? `${name} ${from.split(" ").at(-1)}` : name }));
  return olds.filter((from) => from.startsWith(before)).map((from) => ({ from, to: name + from.slice(before.length) }));
}

async function recordedMeters(): Promise<Recorded[]> {
  const ofFile = async (file: RecordsFileEntry): Promise<Recorded[]> => {
    const { meters } = await ask<{ meters: MeterSummary[] }>("recorded-meters", { file: file.file });
    const sites = new Map<string, number>();
    for (const { meter } of meters) sites.set(meter, (sites.get(meter) ?? 0) + 1);
    return meters.map(({ site, meter }) => ({ file, site, from: meter, isShared: sites.get(meter) !== 1 }));
  };
  return (await Promise.allSettled((await recordsFiles()).map(ofFile))).flatMap((one) =>
    one.status === "fulfilled" ? one.value : [],
  );
}

function offersFor(renamings: Renaming[], recorded: Recorded[]): Offer[] {
  return recorded.flatMap((meter) => {
    const renaming = renamings.find(({ from, to }) => from === meter.from && from !== to);
    if (!renaming) return [];
    const joins = recorded.some(
      ({ file, site, from }) => file === meter.file && site === meter.site && from === renaming.to,
    );
    return [{ ...meter, ...renaming, joins }];
  });
}

function offer(offers: Offer[]): void {
  const problem = element("p.metering-problem");
  const lines = offers.flatMap(({ from, to, joins }) => {
    const users = namedBy(from);
    const rest =
      users.length > 0 && element("span.metering-faint", ` The old name is still used by ${users.join(", ")}.`);
    const warning =
      joins &&
      element(
        "p.metering-warning",
        `${to} has a history already, and joining the two cannot be undone. You can download a backup under Records first.`,
      );
    return [element("p", element("b", from), " is now called ", element("b", to), ".", rest), warning];
  });
  let waiting = offers;
  const takeAlong = async (): Promise<void> => {
    const tried = waiting.splice(0);
    const failures = new Map<Offer, string>();
    const followed = new Set<string>();
    for (const one of tried) {
      try {
        await ask("records-rename", { ...one, file: one.file.file });
        for (const sentence of followRecords(one.file, one)) followed.add(sentence);
      } catch (error) {
        failures.set(one, reasonOf(error));
      }
    }
    if (followed.size > 0)
      RED.notify($(element("p", [...followed].join(" "))), { type: "warning", timeout: NOTICE_TIME });
    if (tried.length === 0) return;
    waiting = [...failures.keys()];
    if (waiting.length > 0) return fill(problem, [...failures.values()].join("\n"));
    notice.close();
    RED.notify("The history has been taken along.", "success");
  };
  const question = element(
    "p",
    "Take the recorded history along? Do so if it is the same meter, and not for a new one.",
  );
  const notice = RED.notify($(element("div.metering-offer", ...lines, question, problem)), {
    type: "warning",
    fixed: true,
    buttons: [
      { text: "Start a new history", click: () => notice.close() },
      { text: "Take it along", class: "primary", click: () => void takeAlong() },
    ],
  });
}

export function offerToTakeHistoryAlong(): void {
  let deployed = new Map<string, Deployed>();
  /** Asked for before the deploy, since the editor hears of that before the nodes run again. */
  let recorded: Promise<Recorded[]> | undefined;
  const noteNames = (): void => {
    recorded = undefined;
    deployed = new Map();
    RED.nodes.eachNode((node) => void (makesReadings(node) && deployed.set(node.id, { name: nameOf(node) })));
  };
  noteNames();
  RED.events.on("flows:loaded", noteNames);
  RED.events.on("nodes:change", (node) => {
    const known = deployed.get(node.id);
    if (!known || known.name === nameOf(node) || known.labels) return;
    known.labels = labelsSeen(node).catch(() => []);
    recorded ??= recordedMeters().catch(() => []);
  });
  RED.events.on("deploy", () => {
    const renamed = [...deployed].flatMap(([id, known]) => {
      const node = RED.nodes.node(id);
      return node && nameOf(node) !== known.name ? [renamingsOf(node, known)] : [];
    });
    const before = recorded;
    noteNames();
    if (renamed.length === 0) return;
    // Where the records cannot be asked, the Records view can still join the two histories later.
    void Promise.all(renamed)
      .then(async (renamings) => offersFor(renamings.flat(), await (before ?? recordedMeters())))
      .then((offers) => offers.length > 0 && offer(offers))
      .catch(() => undefined);
  });
}
