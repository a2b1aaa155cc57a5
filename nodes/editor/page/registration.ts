// Node-RED's flow library lists a package's types by parsing its page. It counts only `registerType` calls with a string
// literal and an object literal, and may run that object in an empty sandbox. So each type is registered by such a call,
// which holds how the node looks, and browser/register.ts adds how it behaves.
import { DEFINITIONS, type FormSpec } from "../form-spec";

const COLOUR = "#8fc9b4";

function call({ type, paletteLabel, icon, inputs = 1, outputs = 1 }: FormSpec): string {
  const look = icon ? { category: "metering", color: COLOUR, icon, inputs, outputs } : { category: "config" };
  const properties = Object.entries({ ...look, paletteLabel }).map(
    ([name, value]) => `${name}: ${JSON.stringify(value)}`,
  );
  return `RED.nodes.registerType(${JSON.stringify(type)}, { ${properties.join(", ")} });`;
}

/** It keeps to ES5, for the library's oldest parser. The order of the forms is that of the palette. */
export function registrationScript(forms: readonly FormSpec[]): string {
  return [
    `<script type="text/javascript">`,
    "(function (RED) {",
    ...forms.map(call),
    `})(window.${DEFINITIONS});`,
    "</script>",
  ].join("\n");
}
