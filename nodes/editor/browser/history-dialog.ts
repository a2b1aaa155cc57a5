import { reasonOf } from "../../../lib/base/errors";
import { isRecord } from "../../../lib/base/parse";
import { meterKey } from "../../../lib/base/identity";
import { fileNameOf } from "../../../lib/readings/consumption/file-name";
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import { checkRoles, type Role } from "../../../lib/readings/history/roles";
import { byLabel } from "../../../lib/readings/overview/words";
import { pathIn } from "../../helpers/history-path";
import { isVariable, ruleProblems, timeZoneProblem } from "../problems";
import { ask } from "./ask";
import { type Content, element, fill, matches, prose, searchBox } from "./dom";
import { type Choices, type Form, optionsOf } from "./form";
import { registerNode } from "./register";
import { sentBy } from "./wired";

const REVERSED = " reversed";
const ROLES: Choices = [
  ["", "No role"],
  ["grid", "Grid"],
  ["solar", "Solar"],
  ["battery", "Battery"],
  ["part", "Part of"],
  [`grid${REVERSED}`, "Grid, counts what is bought as export", "Wired the other way round"],
  [`battery${REVERSED}`, "Battery, counts charging as export", "Wired the other way round"],
];
/** From so many meters on there is a search, and no more than the second are listed at once. */
const [MANY, MOST_LISTED] = [6, 100];

type Meter = Pick<Role, "meter" | "site">;
const nameOf = ({ site, meter }: Meter): string => (site ? `${site}: ${meter}` : meter);

function select(label: string, choices: Choices, value: string, change: (value: string) => void): HTMLSelectElement {
  const made = Object.assign(element("select", ...optionsOf(choices)), { value, ariaLabel: label });
  made.addEventListener("change", () => change(made.value));
  return made;
}

/** Every meter that is recorded, is in the flows or has a role, each with a choice of its role. */
class RoleList {
  private readonly roles: Map<string, Role>;
  private readonly list = element("div.metering-role-list");
  private readonly forAll = element("div.metering-role");
  private readonly search = searchBox("Search the meters", () => this.draw());
  private known?: Meter[];

  constructor(private readonly form: Form) {
    const { roles } = form.values();
    const given = (Array.isArray(roles) ? roles : []).filter(isRecord) as unknown as Role[];
    this.roles = new Map(given.map((role) => [meterKey(role), { ...role, meter: String(role.meter ?? "") }]));
    fill(form.part("roles", "control"), element("div.metering-roles", this.search, this.list, this.forAll));
    this.draw();
  }

  offer(meters: Meter[]): void {
    this.known = meters;
    this.draw();
  }

  private get meters(): Meter[] {
    const all = new Map([...(this.known ?? []), ...this.roles.values()].map((one) => [meterKey(one), one]));
    return [...all.values()]
      .map(({ site, meter }) => ({ meter, ...(site && { site }) }))
      .sort((a, b) => byLabel(nameOf(a), nameOf(b)));
  }

  private set(meter: Meter, role?: Omit<Role, keyof Meter>): void {
    if (role) this.roles.set(meterKey(meter), { ...meter, ...role });
    else this.roles.delete(meterKey(meter));
  }

  private changed(): void {
    this.form.edit("roles", structuredClone([...this.roles.values()]));
    this.explain();
  }

  private draw(): void {
    const { meters } = this;
    const found = meters.filter((meter) => matches(this.search.value, nameOf(meter)));
    this.search.hidden = meters.length < MANY;
    const rest = found.length > MOST_LISTED && `Search to see the other ${found.length - MOST_LISTED}.`;
    fill(this.list, ...found.slice(0, MOST_LISTED).map((meter) => this.row(meter, meters)), rest);

    const names = [...new Set(meters.map(({ meter }) => meter))];
    const wholes: Choices = [["", "Choose a main meter"], ...names.map((name) => [name, name] as const)];
    const makeParts = select("Make the listed meters parts of", wholes, "", (of) => {
      const above = this.roles.get(meterKey({ meter: of }))?.of;
      for (const meter of found) {
        const isFree = (this.roles.get(meterKey(meter))?.role ?? "part") === "part";
        if (isFree && meter.meter !== of && meter.meter !== above) this.set(meter, { role: "part", of });
      }
      this.changed();
      this.draw();
    });
    fill(this.forAll, element("span", "All are part of"), makeParts);
    this.forAll.style.display = meters.length < MANY ? "none" : "";
    this.explain();
  }

  private row(meter: Meter, meters: readonly Meter[]): HTMLElement {
    const [row, name] = [element("div.metering-role"), nameOf(meter)];
    const given = this.roles.get(meterKey(meter));
    const wholeChoice = (): Content => {
      const { role, of = "" } = this.roles.get(meterKey(meter)) ?? {};
      if (role !== "part") return false;
      const others = meters
        .filter((one) => one.site === meter.site && one.meter !== meter.meter)
        .map((one) => one.meter);
      const choices = [...new Set(["", ...others, of])].map((one) => [one, one || "Choose"] as const);
      return select(`${name} is a part of`, choices, of, (chosen) => {
        this.set(meter, { role, of: chosen });
        this.changed();
      });
    };
    const choice = select(
      `Role of ${name}`,
      ROLES,
      `${given?.role ?? ""}${given?.reversed ? REVERSED : ""}`,
      (value) => {
        const role = value.replace(REVERSED, "") as Role["role"];
        this.set(meter, value === "" ? undefined : { role, ...(value !== role && { reversed: true }) });
        choice.nextSibling?.remove();
        row.append(wholeChoice() || "");
        this.changed();
      },
    );
    fill(row, element("span", name), choice, wholeChoice());
    return row;
  }

  private explain(): void {
    const { known, form } = this;
    if (!known) return;
    const named = [...this.roles.values()].flatMap(({ meter, of }) => (of ? [meter, of] : [meter]));
    const strays = [...new Set(named)].filter((name) => !known.some(({ meter }) => meter === name));
    const usual =
      known.length === 0
        ? "Your meters are listed here once they have a node, or have been recorded."
        : "Meters without a role are added up, or counted as behind the grid meter if there is one. [More on roles](history.md#roles).";
    const warning = `No meter has this name any more: ${strays.join(", ")}. Give its role to the meter's new name.`;
    form.hint("roles", strays.length > 0 && element("div.metering-warning", warning), ...prose(usual));
  }
}

async function metersOf(file: unknown, signal: AbortSignal): Promise<Meter[]> {
  const [recorded, inFlows] = await Promise.all([
    ask<{ meters: MeterSummary[] }>("recorded-meters", { file }, signal).catch(() => ({ meters: [] })),
    sentBy(undefined, signal),
  ]);
  const names = new Set(recorded.meters.map(({ meter }) => meter));
  return [...recorded.meters, ...inFlows.meters.flatMap(({ label }) => (names.has(label) ? [] : { meter: label }))];
}

function linkTo(path: unknown): Content[] {
  try {
    const href = `${(RED.settings.httpNodeRoot ?? "/").replace(/\/$/, "")}${pathIn(path)}/`;
    const link = Object.assign(element("a.metering-link", location.origin + href), { href, target: "_blank" });
    return ["After a deploy, the page is at ", link];
  } catch {
    return [];
  }
}

function hasRecorder(file: unknown): boolean {
  let found = false;
  RED.nodes.eachNode((node) => {
    found ||=
      node.type === "meter-consumption" && node.operation !== "query" && fileNameOf(node.file) === fileNameOf(file);
  });
  return found;
}

function open(form: Form): () => void {
  const list = new RoleList(form);
  const zones = Intl.supportedValuesOf("timeZone");
  form.suggest(
    "timeZone",
    zones.map((zone) => [zone, ""]),
  );
  let askedFor: string | undefined;
  return () => {
    const { path, file } = form.values();
    const idle =
      "Nothing records in its file yet. Wire a readings node to a consumption node, and the page fills by itself.";
    form.hint("path", ...linkTo(path), !hasRecorder(file) && element("div.metering-warning", idle));
    const wanted = String(file ?? "");
    if (wanted === askedFor) return;
    askedFor = wanted;
    void metersOf(file, form.closed).then(
      (meters) => wanted === askedFor && !form.closed.aborted && list.offer(meters),
    );
  };
}

export function registerHistory(): void {
  registerNode(CATALOGUE.history, {
    label: () => "history page",
    problems(properties) {
      const timeZone = timeZoneProblem(properties.timeZone);
      const problems = { ...ruleProblems(CATALOGUE.history.rows, properties), ...(timeZone && { timeZone }) };
      try {
        if (!isVariable(properties.roles)) checkRoles(properties.roles);
        return problems;
      } catch (error) {
        return { ...problems, roles: reasonOf(error) };
      }
    },
    open,
  });
}
