// The settings of the Ethernet interface. Its password is never read.
import type { Group } from "../../model/definition";
import { field } from "../../model/fields";
import { type Codec, mapped, text } from "../../model/registers/codecs";
import { register } from "../../model/registers/register";
import { derived, trueIfSet, uint16LE, uint8 } from "../../model/structures/codecs";
import { structureGroup } from "../../model/structures/structure";
import { clientOf, location } from "./locations";

const ipAddress: Codec = derived(4, (bytes) => bytes.join("."));
const prefixLength = mapped(uint8, (hostBits) => (hostBits <= 32 ? 32 - hostBits : null));

// prettier-ignore
const interfaceSettings = structureGroup([
  location(0x90, 16,
    register("dhcp", 0, trueIfSet(uint8, 0), { label: "It takes its address from DHCP" }),
    register("ipAddress", 1, ipAddress, { label: "IP address" }),
    register("gateway", 5, ipAddress, { label: "Gateway" }),
    register("prefixLength", 9, prefixLength, { label: "Length of the network prefix", description: "24 is the mask 255.255.255.0." }),
    register("dns1", 10, ipAddress, { label: "First DNS server" }),
  ),
  location(0x91, 16, register("dns2", 0, ipAddress, { label: "Second DNS server" }), register("tcpPort", 4, uint16LE, { label: "TCP port" })),
  location(0x92, 16, register("netbiosName", 0, text(8), { label: "NetBIOS name" })),
]);

export const network: Group = {
  description: "The settings of the Ethernet interface, when the monitor is reached through it.",
  fields: [field("ethernet", { label: "It is reached through its Ethernet interface" }), ...interfaceSettings.fields],
  async read(session, wanted) {
    if (!(await clientOf(session).overEthernet())) return { values: { ethernet: false } };
    return { values: { ethernet: true, ...(await interfaceSettings.read(session, wanted)).values } };
  },
};
