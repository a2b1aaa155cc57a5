import type { PortList } from "../../admin/ports";
import type { Properties } from "../../admin/routes";
import { busProblems, busUses, dials, isGateway, isLiteral, listOf, transportOf } from "../problems";
import { ask } from "./ask";
import { checkbox, element, fill } from "./dom";
import type { Form } from "./form";
import { type Behaviour, registerNode } from "./register";
import { verdictOn } from "./verdicts";

const LINE = ["baudRate", "parity", "stopBits", "dataBits"];

const transportHints: Record<string, string> = {
  tcp: "Give the line settings of the server's serial side: they decide the timing.",
  "modbus-tcp":
    "For a Modbus meter with its own network port, or meters behind a gateway, which has their line settings.",
  "modbus-udp": "For the few Modbus devices and gateways that are set to UDP. If in doubt, try Modbus TCP first.",
};

const hangUpRow = {
  label: "Hang up after",
  blank: "60",
  hint: "The call ends when nothing has been asked for this long. With 0, or with polls closer together, it never ends.",
};

export function busLabel(bus: Properties): string {
  const transport = transportOf(bus);
  if (transport === "simulator") return "simulator";
  const port = String(
    (transport === "serial" ? bus.path : [bus.host, bus.port].filter(Boolean).join(":")) || "meter bus",
  );
  return dials(bus) ? `${String(bus.dial)} on ${port}` : port;
}

function offerPorts(form: Form): void {
  const show = ({ ports }: PortList): void => {
    form.suggest(
      "path",
      ports.map(({ path, description = "" }) => [path, description]),
    );
    if (ports.length === 0) form.hint("path", "No serial port was found on Node-RED's host. You can still type one.");
  };
  ask<PortList>("ports", {}, form.closed).then(show, (error: Error) =>
    form.hint("path", `The ports cannot be listed. ${error.message}`),
  );
}

function offerFaults(form: Form): void {
  const known = form.spec.rows.find(({ name }) => name === "faults")?.choiceLabels ?? {};
  const chosen = new Set(listOf(form.node.faults));
  const lines = [...new Set([...Object.keys(known), ...chosen])].map((fault) => {
    const box = checkbox(chosen.has(fault), (checked) => {
      chosen[checked ? "add" : "delete"](fault);
      form.edit("faults", [...chosen]);
    });
    return element("label", box, element("span", known[fault] ?? fault), element("code", fault));
  });
  fill(form.part("faults", "control"), element("div.metering-list", ...lines));
}

export function registerBus(definition: Behaviour["definition"]): void {
  const spec = CATALOGUE.bus;
  registerNode(spec, {
    definition,
    label: busLabel,
    problems(properties, node) {
      const { meters } = properties;
      const simulated = transportOf(properties) === "simulator" && isLiteral(meters);
      const verdict = simulated ? verdictOn(node, "check-simulator", { meters }) : undefined;
      return { ...verdict?.problems, ...busProblems(spec, properties) };
    },
    open(form) {
      offerPorts(form);
      offerFaults(form);
      return () => {
        const values = form.values();
        const transport = transportOf(values);
        const gateway = isGateway(values);
        for (const row of spec.rows) {
          // A tick that no longer fits stays in sight, with its problem.
          const idle = gateway && [...LINE, "echo", values.listenOnly === true ? "" : "listenOnly"].includes(row.name);
          form.show(row.name, busUses(values, row.name) && !idle);
          if (row.name === "port") form.shape({ ...row, blank: gateway ? "502" : "" });
          if (row.name === "idleClose") form.shape(dials(values) ? { ...row, ...hangUpRow } : row);
        }
        form.hint("transport", transportHints[transport]);
      };
    },
  });
}
