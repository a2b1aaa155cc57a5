// Runs at build time, and makes the one HTML file that Node-RED gives to its editor.
import { families } from "../../../lib/meters/devices";
import { familyEntry } from "../../admin/catalogue";
import type { Catalogue, FormSpec } from "../form-spec";
import { pack } from "../packing";
import { type Help, helpHtml, meterHelp } from "./help";
import { alarmForm, alarmHelp } from "./nodes/alarm";
import { billForm, billHelp } from "./nodes/bill";
import { billingForm, billingHelp } from "./nodes/billing";
import { busForm, busHelp } from "./nodes/bus";
import { statusForm, statusHelp } from "./nodes/bus-status";
import { consumptionForm, consumptionHelp } from "./nodes/consumption";
import { historyForm, historyHelp } from "./nodes/history";
import { homeAssistantForm, homeAssistantHelp } from "./nodes/homeassistant";
import { inputForm, inputHelp } from "./nodes/input";
import { meterForm } from "./nodes/meter";
import { overviewForm, overviewHelp } from "./nodes/overview";
import { readingsForm, readingsHelp } from "./nodes/readings";
import { scanForm, scanHelp } from "./nodes/scan";
import { statementForm, statementHelp } from "./nodes/statement";
import { sumForm, sumHelp } from "./nodes/sum";
import { valueForm, valueHelp } from "./nodes/value";
import { registrationScript } from "./registration";

export function catalogue(): Catalogue {
  const meters = families.map(familyEntry).map((family) => ({ family, form: meterForm(family) }));
  return {
    bus: busForm,
    status: statusForm,
    input: inputForm,
    scan: scanForm,
    readings: readingsForm,
    alarm: alarmForm,
    value: valueForm,
    sum: sumForm,
    consumption: consumptionForm,
    billing: billingForm,
    bill: billForm,
    history: historyForm,
    overview: overviewForm,
    statement: statementForm,
    homeAssistant: homeAssistantForm,
    meters,
  };
}

/** Node-RED's runtime learns from these which types the page defines. */
const emptyTemplate = ({ type }: FormSpec): string => `<script type="text/html" data-template-name="${type}"></script>`;

/** `script` is the bundle of the browser's code, which unpacks `PACKED_CATALOGUE` and fills in the templates. */
export function page(script: string, style: string): string {
  const all = catalogue();
  const nodes: [FormSpec, Help][] = [
    [all.bus, busHelp],
    ...all.meters.map(({ form, family }): [FormSpec, Help] => [form, meterHelp(family)]),
    [all.input, inputHelp],
    [all.scan, scanHelp],
    [all.status, statusHelp],
    [all.readings, readingsHelp],
    [all.alarm, alarmHelp],
    [all.value, valueHelp],
    [all.sum, sumHelp],
    [all.consumption, consumptionHelp],
    [all.billing, billingHelp],
    [all.bill, billHelp],
    [all.history, historyHelp],
    [all.overview, overviewHelp],
    [all.statement, statementHelp],
    [all.homeAssistant, homeAssistantHelp],
  ];
  const lean = JSON.stringify(all, (key, value: unknown) => (key === "notes" || key === "inferred" ? [] : value));
  const json = JSON.stringify(pack(JSON.parse(lean)));
  return [
    `<style>${style}</style>`,
    // Without a type, the flow library's parser leaves this script alone.
    `<script>\n(function (PACKED_CATALOGUE) {\n${script}})(${json.replaceAll("<", "\\u003c")});\n</script>`,
    registrationScript(nodes.map(([form]) => form)),
    ...nodes.flatMap(([form, help]) => [emptyTemplate(form), helpHtml(form.type, help)]),
    "",
  ].join("\n");
}
