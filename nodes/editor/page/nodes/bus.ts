import { busRules } from "../../../../lib/meters/open-bus";
import { simulatorRules } from "../../../../lib/meters/simulator";
import { faults } from "../../../../lib/meters/simulator/faults";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { baudRates, name } from "../rows";

const transports = {
  serial: "Serial port",
  tcp: "Serial server (raw bytes over TCP)",
  "modbus-tcp": "Modbus TCP (a meter or a gateway)",
  "modbus-udp": "Modbus UDP",
  simulator: "Simulator (no hardware)",
};

// prettier-ignore
export const busForm: FormSpec = {
  type: "meter-bus",
  paletteLabel: "meter bus",
  rows: [
    name,
    { name: "transport", label: "Connection", icon: "plug", rule: busRules.transport, choiceLabels: transports, preset: "serial", initial: "serial" },
    { name: "path", label: "Serial port", icon: "usb", rule: busRules.path, suggestions: [], blank: "/dev/ttyUSB0 or COM3" },
    { name: "host", label: "Host", icon: "globe", rule: busRules.host, blank: "A name or an IP address" },
    { name: "port", label: "Port", icon: "sign-in", rule: busRules.port },
    { name: "meters", label: "Meters", icon: "tachometer", blank: "em21@1, sdm230@2", hint: "Those that are there from the start, for a scan to find. Others appear at whatever address a node uses." },
    { name: "baudRate", label: "Baud rate", icon: "exchange", rule: busRules.baudRate, suggestions: baudRates, blank: "9600" },
    { name: "parity", label: "Parity", icon: "check-square-o", rule: busRules.parity, preset: "none" },
    { name: "stopBits", label: "Stop bits", icon: "step-forward", rule: busRules.stopBits, preset: 1 },
    { name: "listenOnly", label: "Listen only: another master polls this line", rule: busRules.listenOnly },
    { name: "dataBits", label: "Data bits", icon: "ellipsis-h", rule: busRules.dataBits, preset: 8, rare: true },
    { name: "timeout", label: "Time-out", icon: "hourglass-half", rule: busRules.timeout, unit: "ms", blank: "Each model's own", hint: "From the end of a request to the first byte of its reply.", rare: true },
    { name: "retries", label: "Retries", icon: "repeat", rule: busRules.retries, blank: "2", hint: "Further attempts at a request that is safe to repeat.", rare: true },
    { name: "parallel", label: "In parallel", icon: "bars", rule: busRules.parallel, blank: "1", hint: "Requests under way at once, to different addresses. Raise it only if the gateway takes several.", rare: true },
    { name: "connectDelay", label: "Start delay", icon: "clock-o", rule: busRules.connectDelay, unit: "ms", blank: "0", hint: "Between connecting and the first request, for a device that needs time.", rare: true },
    { name: "dial", label: "Dial", icon: "phone", rule: busRules.dial, blank: "No modem", hint: "The meter's telephone number, which a modem on this port calls when there is something to ask. A comma is a pause.", rare: true },
    { name: "idleClose", label: "Close if idle", icon: "chain-broken", rule: busRules.idleClose, unit: "s", blank: "Never", hint: "Frees a device that takes only one client at a time. The next request connects again.", rare: true },
    { name: "echo", label: "Echo", icon: "reply", rule: busRules.echo, preset: "auto", choiceLabels: { auto: "Find out", on: "The adapter returns what is sent", off: "The adapter does not" }, rare: true },
    { name: "paced", label: "Bytes and meters take their real time", rule: simulatorRules.paced, rare: true },
    { name: "faults", label: "Faults", icon: "bolt", input: "list", choiceLabels: faults, rare: true },
    { name: "faultRate", label: "Fault rate", icon: "percent", rule: simulatorRules.faultRate, unit: "%", blank: "10", hint: "The share of exchanges that one of the ticked faults strikes.", rare: true },
  ],
};

export const busHelp: Help = {
  summary: "One physical line, which any number of meters and flows can share.",
  details: [
    "Use one bus for each serial port, serial server or gateway. It gives the meters turns, repeats the requests that are safe to repeat, and reconnects by itself.",
    "A serial server passes raw bytes over TCP: give the line settings of its serial side, which decide the timing. Modbus TCP and UDP carry only Modbus, to a meter with its own network port or to a gateway. Over those, address 0 can be read too.",
    "Over Modbus TCP or UDP, `parallel` lets up to 16 meters be asked at once. Set `connectDelay` for a dongle that ignores the first seconds of a connection, and `idleClose` for one that another program needs too.",
    "To reach a meter by telephone, connect a modem to the port and enter the number under More options, as Dial. The bus calls when there is something to ask, and hangs up after 60 s of idleness, or after `idleClose`.",
    "Tick Listen only where an inverter or a logger already polls the meters. The bus then never sends a byte. A meter's node with `stream` gives the values that were overheard, and every other operation is `INVALID`.",
    "On Linux, prefer a port under `/dev/serial/by-id`: it keeps its name when adapters are plugged in in another order.",
    "The simulator needs no hardware. A meter appears at whatever address a node uses, and its values move. Under More options it can be given the faults of a real line.",
    "A meter whose baud rate or parity differs from the others' can have its own, in its node.",
  ],
  manual: ["first-reading", "bus"],
};
