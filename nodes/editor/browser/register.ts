import { isBlank } from "../../../lib/base/parse";
import type { Properties } from "../../admin/routes";
import { DEFINITIONS, type FormSpec, inputOf, isCredential, type Row } from "../form-spec";
import { isLiteral, type Problems, ruleProblems } from "../problems";
import { template } from "../template";
import { Form } from "./form";
import { addKeywords, keepLabelWhole } from "./palette";

export interface Behaviour {
  /** For a node without a name. */
  label?(node: EditorNode): string;
  /** By default, what breaks its rows' rules. */
  problems?(properties: Properties, node: EditorNode): Problems;
  /** Whether it makes use of the bus that it names. By default it does. */
  usesBus?(properties: Properties): boolean;
  /** Sets the dialog up, and returns what keeps it in step with its values. */
  open?(form: Form): (edited?: string) => void;
  /** Further parts of Node-RED's definition. */
  definition?: object;
}

const openForms = new Map<EditorNode, Form>();

/** By type: all of Node-RED's definition but how the node looks. */
const definitions = new Map<string, object>();

// The page's next script registers each type through this, with a literal that the flow library can read.
Object.assign(window, {
  [DEFINITIONS]: {
    nodes: {
      registerType: (type: string, look: object) => RED.nodes.registerType(type, { ...look, ...definitions.get(type) }),
    },
  },
});

export function revalidate(node: EditorNode): void {
  const form = openForms.get(node);
  if (form) return form.refresh();
  RED.editor.validateNode(node);
  for (const user of (node.users ?? []) as EditorNode[]) RED.editor.validateNode(user);
  RED.view.redraw();
}

function busProblem(id: unknown): string | undefined {
  if (!isLiteral(id)) return undefined;
  const bus = RED.nodes.node(id);
  if (!bus) return "This bus no longer exists.";
  return bus.valid === false ? "This bus has a wrong setting." : undefined;
}

export function registerNode(spec: FormSpec, behaviour: Behaviour = {}): void {
  const problemsOf = (node: EditorNode): Problems => {
    const properties = openForms.get(node)?.values() ?? node;
    const problems = behaviour.problems?.(properties, node) ?? ruleProblems(spec.rows, properties);
    const bus = (behaviour.usesBus?.(properties) ?? true) && busProblem(properties.bus);
    return bus ? { bus, ...problems } : problems;
  };

  const property = (row: Row): object => {
    const value = row.initial ?? (inputOf(row) === "list" ? [] : "");
    if (row.configType === "tls-config") return { value, type: row.configType, required: false };
    // Node-RED takes a sentence as the reason only from a validator that has two parameters.
    function validate(this: EditorNode, _value: unknown, { label }: { label?: string }): true | string {
      const problem = problemsOf(this)[row.name];
      return problem === undefined || asTooltip(`${label}: ${problem}`);
    }
    return { value, validate, label: row.label, ...(row.configType && { type: row.configType }) };
  };

  function close(this: EditorNode): void {
    openForms.get(this)?.close();
    openForms.delete(this);
  }

  $(`script[data-template-name="${spec.type}"]`).text(template(spec));
  const credentials = spec.rows.filter(isCredential);
  definitions.set(spec.type, {
    onpaletteadd(): void {
      keepLabelWhole(spec.type, spec.paletteLabel);
      addKeywords(spec.type, spec.keywords);
    },
    defaults: Object.fromEntries(spec.rows.filter((row) => !isCredential(row)).map((row) => [row.name, property(row)])),
    ...(credentials.length > 0 && {
      credentials: Object.fromEntries(
        credentials.map(({ name, input }) => [name, { type: input === "password" ? "password" : "text" }]),
      ),
    }),
    label(this: EditorNode): string {
      return isBlank(this.name) ? (behaviour.label?.(this) ?? spec.paletteLabel) : String(this.name);
    },
    labelStyle(this: EditorNode): string {
      return this.name ? "node_label_italic" : "";
    },
    oneditprepare(this: EditorNode): void {
      const form: Form = new Form(spec, this, (edited) => {
        if (form.closed.aborted) return;
        update?.(edited);
        form.showProblems(problemsOf(this));
      });
      openForms.set(this, form);
      const update = behaviour.open?.(form);
      // Where a blank bus means all of them, it is no problem, and stays.
      if (problemsOf(this).bus !== undefined) form.chooseTheOnly("bus");
      form.refresh();
      form.unfoldIfUsed();
    },
    oneditsave(this: EditorNode): void {
      openForms.get(this)?.save();
      close.call(this);
    },
    oneditcancel: close,
    oneditdelete: close,
    ...behaviour.definition,
  });
}

/** Node-RED shows a validator's reason as HTML in some places and as text in others. */
function asTooltip(reason: string): string {
  return reason.replaceAll("<", "‹").replaceAll(">", "›");
}
