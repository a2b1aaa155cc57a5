import { describeRule, isBlank } from "../../../lib/base/parse";
import type { FamilyEntry } from "../../admin/catalogue";
import type { Verdict } from "../../admin/check";
import type { Properties } from "../../admin/routes";
import type { OperationName } from "../../helpers/operations";
import { type FormSpec, isCredential, type Row } from "../form-spec";
import { listensOnly, NO_DETECTING, NOT_STREAMING, OVERHEARD_HINT, overhears } from "../listening";
import { chosenModel, mayChange, onlyOn, operationsOf, targetsOf, titleOf, wordsOf } from "../offer";
import { type Choice, choiceOf, isLiteral, isVariable, meterProblems, rowsFor } from "../problems";
import { type Content, element, prose } from "./dom";
import { FieldPicker } from "./field-picker";
import type { Choices, Form } from "./form";
import { offerImporter } from "./importer";
import { itemTable } from "./item-table";
import { lineHint } from "./line-hint";
import { MeterTools } from "./meter-tools";
import { modelChoices, ModelPicker } from "./model-picker";
import { ReadNow } from "./read-now";
import { registerNode } from "./register";
import { verdictOn } from "./verdicts";

const operationLabels: Record<OperationName, string> = {
  read: "Read values",
  write: "Write settings",
  reset: "Reset",
  archive: "Download an archive",
  command: "Send a command",
  decode: "Decode a message",
};

const targetLabels: Partial<Record<OperationName, string>> = {
  read: "Group",
  reset: "What",
  archive: "Archive",
  command: "Command",
};

const LINE = ["baudRate", "parity", "stopBits", "pause"];

function runtimeVerdict(family: FamilyEntry, properties: Properties, node: EditorNode): Verdict | undefined {
  const model = chosenModel(family, properties.model);
  if (!model?.needsRuntime) return undefined;
  const names = model.options
    .filter((option) => !isCredential(option) && option.input !== "tls")
    .map(({ name }) => name);
  // Options shape the model together, so one that is not known yet leaves it open.
  const known = names.filter((name) => !isVariable(properties[name]));
  const options = Object.fromEntries(known.map((name) => [name, properties[name]]));
  const verdict = verdictOn(node, "check-options", { family: family.id, model: model.id, options });
  if (!verdict || Object.keys(verdict.problems).length > 0) return verdict;
  return known.length < names.length ? undefined : { ...verdict, model: verdict.model ?? model };
}

function operationHint({ offer, operation }: Choice): Content[] {
  if (operation === "decode") return prose(offer.decode);
  if (operation !== "write" || offer.settings.length === 0) return [];
  const intro =
    "To change a setting once, press Settings below. From a flow, `msg.payload` holds any of these, as `{ name: value }`:";
  return [...prose(intro), itemTable(offer.settings)];
}

function targetHint({ operation, target }: Choice): Content[] {
  if (!target) return [];
  const { description, only, erasesLog, arguments: wanted = [] } = target;
  const source = operation === "archive" ? "msg.options" : "msg.payload";
  return [
    element("div", ...prose(description)),
    only && element("div", onlyOn(only)),
    erasesLog &&
      element("div.metering-warning", ...prose("It erases the meter's log, so it needs `msg.eraseLog = true`.")),
    ...(wanted.length > 0 ? [...prose(`\`${source}\` holds:`), itemTable(wanted)] : []),
  ];
}

class MeterDialog {
  private readonly picker: FieldPicker;
  private readonly readNow: ReadNow;
  private readonly tools: MeterTools;
  private explained: unknown[] = [];
  /** The interval that a new node starts with was taken away, and comes back if the node is set to read again. */
  private intervalSetAside = false;
  /** The user has ticked or unticked `stream`, so only the choice of another bus may change it. */
  private streamChosen = false;

  constructor(
    private readonly form: Form,
    private readonly family: FamilyEntry,
  ) {
    this.picker = new FieldPicker(form);
    if (family.models.length > 1) new ModelPicker(form, family);
    this.readNow = new ReadNow(form, family, () => this.choice());
    this.tools = new MeterTools(form, family, () => this.choice(), this.readNow);
    offerImporter(form);
    form.suggest(
      "timeZone",
      Intl.supportedValuesOf("timeZone").map((zone) => [zone, ""]),
    );
  }

  update(edited?: string): void {
    const { form, family } = this;
    if (edited === "operation" || edited === "target") this.dropWhatNoLongerFits(edited);
    if (edited === "stream") this.streamChosen = true;
    if (edited === "bus" || (edited === undefined && !this.streamChosen)) this.followBus();
    if (edited === "operation" || edited === "target" || edited === "stream") this.keepFirstIntervalForReads();
    const values = form.values();
    const choice = this.choice();
    const { model, offer, operation, target, needsBus } = choice;
    const rows = new Map(rowsFor(form.spec, family, model).map((row) => [row.name, row]));
    const talks = operation !== "decode";
    const listens = needsBus && listensOnly(this.bus);
    const overheard = listens && overhears(model, this.bus);
    const shown: Record<string, boolean> = {
      bus: needsBus,
      model: family.models.length > 1 || model?.line !== undefined,
      address: talks && (model ? model.addressing !== undefined : true),
      target: talks && operation !== "write",
      fields: (operation ?? "read") === "read" && (!target || offer.targets.read.includes(target)),
      format: operation === "archive" || !isBlank(values.format),
      interval: ["read", "archive"].includes(operation ?? "read") && !(listens && isBlank(values.interval)),
      stream: talks && (offer.stream !== undefined || overheard),
      // The eGauge, which needs no bus, has an option of this name.
      every: family.models[0].protocol === "http" || (talks && values.stream === true),
      allowWrite: talks && !listens && (!model || mayChange(model)),
      ...Object.fromEntries(LINE.map((name) => [name, needsBus])),
    };
    for (const { name } of form.spec.rows) {
      const row = rows.get(name);
      form.show(name, row !== undefined && (shown[name] ?? true));
      if (row) this.shape(row, choice);
    }
    this.picker.update(target);
    this.readNow.panel.hidden = !talks || listens;
    this.tools.update();
    if (overheard) {
      const idle = values.stream !== true && element("div.metering-warning", NOT_STREAMING);
      form.hint("stream", OVERHEARD_HINT, idle);
    }
    if (edited !== undefined && edited !== "name") this.readNow.forget();
    form.hint(
      "model",
      model?.soldAs && element("div", `Also for: ${model.soldAs.join(", ")}.`),
      overheard && model?.detects && element("div.metering-warning", NO_DETECTING),
      ...(model && needsBus ? lineHint(model, values) : []),
    );
    this.explainPermission(choice, values);
    // These hold a search box and a scroll position, so they are drawn only when they change.
    const subject = [offer.settings, operation, target];
    if (subject.every((part, index) => part === this.explained[index])) return;
    this.explained = subject;
    form.hint("operation", ...operationHint(choice));
    form.hint("target", ...targetHint(choice));
  }

  private get bus(): Properties | undefined {
    return RED.nodes.node(this.form.values().bus) ?? undefined;
  }

  /** A node that still has the interval it started with listens in place of polling, on a bus that only listens. */
  private followBus(): void {
    const { form } = this;
    const { model, offer, needsBus } = this.choice();
    const { interval, stream } = form.values();
    const canStream = overhears(model, this.bus) || offer.stream !== undefined;
    if (needsBus && canStream && listensOnly(this.bus) && interval === this.firstInterval) form.set("stream", true);
    else if (this.intervalSetAside && stream === true && !canStream) form.set("stream", false);
    else return;
    this.keepFirstIntervalForReads();
  }

  private choice(): Choice {
    const values = this.form.values();
    return choiceOf(this.family, values, runtimeVerdict(this.family, values, this.form.node)?.model);
  }

  private dropWhatNoLongerFits(edited: string): void {
    const { form } = this;
    if (edited === "operation" && isLiteral(form.values().target) && !this.choice().target) form.set("target", "");
    const problems = meterProblems(form.spec, this.family, form.values(), this.choice());
    if (problems.fields) form.set("fields", []);
    if (!problems.interval || edited !== "operation") return;
    this.intervalSetAside = form.values().interval === this.firstInterval;
    form.set("interval", "");
  }

  private get firstInterval(): unknown {
    return this.form.spec.rows.find(({ name }) => name === "interval")?.initial;
  }

  /** The interval that a new node starts with is meant for plain reads. One that was typed is text, and stays. */
  private keepFirstIntervalForReads(): void {
    const { form, firstInterval } = this;
    const { interval, stream } = form.values();
    const { operation = "read", target, offer } = this.choice();
    const reads = operation === "read" && stream !== true && (!target || offer.targets.read.includes(target));
    if (!reads && interval === firstInterval) {
      this.intervalSetAside = true;
      form.set("interval", "");
    } else if (reads && this.intervalSetAside && isBlank(interval)) {
      this.intervalSetAside = false;
      form.set("interval", Number(firstInterval));
    }
  }

  private shape(row: Row, { model, offer, operation }: Choice): void {
    const { form } = this;
    if (row.name === "model") {
      form.shape(row, modelChoices(this.family));
    } else if (row.name === "address") {
      const factory = model?.addressing?.factory;
      form.shape({ ...row, blank: factory === undefined ? "As set on the meter" : `${factory} on a new meter` });
    } else if (row.name === "operation") {
      const choices: Choices = operationsOf(offer).map((each) => [each, operationLabels[each]]);
      form.shape({ ...row, blank: "Read values (default)" }, choices);
    } else if (row.name === "target") {
      const names = [...new Set(targetsOf(offer, operation).map(({ name }) => name))];
      const usual =
        (operation ?? "read") === "read" ? "measurements" : operation === "archive" && !names[1] && names[0];
      const blank = usual ? `${wordsOf(usual)} (default)` : "What the message asks for";
      const label = (operation && targetLabels[operation]) ?? row.label;
      form.shape(
        { ...row, label, blank },
        names.map((name) => [name, wordsOf(name)]),
      );
      // Shaping may have emptied its hint.
      if (!form.part("target", "hint").hasChildNodes()) this.explained = [];
    } else if (row.name === "stream" && overhears(model, this.bus)) {
      form.shape({ ...row, label: "Emit what is overheard" });
    } else {
      form.shape(row.name === "stream" ? { ...row, hint: offer.stream } : row);
    }
  }

  private explainPermission({ operation, target, model }: Choice, { allowWrite, address }: Properties): void {
    const changes = operation === "write" || operation === "reset" || target?.changes === true;
    const allowed = isVariable(allowWrite) || String(allowWrite).toLowerCase() === "true";
    const usual = this.form.spec.rows.find(({ name }) => name === "allowWrite")?.hint;
    const locked = element(
      "div.metering-warning",
      "This operation changes the meter, so it fails until this is ticked.",
    );
    this.form.hint("allowWrite", ...(changes && !allowed ? [locked] : prose(usual)));
    const unaddressed = changes && model?.addressing && isBlank(address);
    const rules = model?.addressing?.rules ?? [];
    this.form.hint(
      "address",
      rules.length > 1 && `It is ${rules.map(describeRule).join(", or ")}. `,
      unaddressed && "A change needs an address, here or in the message.",
    );
  }
}

export function registerMeter(spec: FormSpec, family: FamilyEntry): void {
  registerNode(spec, {
    label({ model: id, address, operation, target }) {
      const model = chosenModel(family, id);
      const device =
        !model || model.id === "auto" || family.models.length === 1 ? family.label : titleOf(family, model);
      const doing = [operation === "read" ? "" : operation, target === "measurements" ? "" : target].filter(Boolean);
      return `${device}${isBlank(address) ? "" : ` @${address}`}${doing.length > 0 ? `: ${doing.join(" ")}` : ""}`;
    },
    usesBus: (properties) => choiceOf(family, properties).needsBus,
    problems(properties, node) {
      const verdict = runtimeVerdict(family, properties, node);
      const choice = choiceOf(family, properties, verdict?.model);
      return {
        ...verdict?.problems,
        ...meterProblems(spec, family, properties, choice, RED.nodes.node(properties.bus) ?? undefined),
      };
    },
    open(form) {
      const dialog = new MeterDialog(form, family);
      return (edited) => dialog.update(edited);
    },
  });
}
