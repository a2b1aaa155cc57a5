// One dispatcher per physical port, however many buses name it and under whatever name.
import { invalid } from "../../base/errors";
import { describeLine, type Transport } from "../transports/transport";
import { Dispatcher, type Handover, type PortSettings } from "./dispatcher";
import { Bus, type BusSettings } from "./bus";

/** A bus's wish for a port, with the settings that it needs. */
export interface PortClaim extends PortSettings {
  /** The port as the user wrote it. */
  name: string;
  /** What the name leads to at this moment; a symlink can change its target. */
  resolve(): string;
  kind: string;
  create(): Transport;
}

interface SharedPort {
  dispatcher: Dispatcher;
  claims: PortClaim[];
  users: number;
  /** Set once the last bus has left. */
  closing?: { released: Promise<void>; done: boolean };
}

const ports = new Set<SharedPort>();

function describe(claim: PortClaim): string {
  const { kind, line, echo, listenOnly, parallel = 1, idleClose, connectDelay, dial } = claim;
  const unusual = [
    listenOnly && "listen only",
    parallel > 1 && `parallel ${parallel}`,
    idleClose && `idleClose ${idleClose / 1000}`,
    connectDelay && `connectDelay ${connectDelay}`,
    dial && `dial ${dial}`,
  ];
  return [kind, describeLine(line), `echo ${echo}`, ...unusual.filter(Boolean)].join(", ");
}

function find(claim: PortClaim): SharedPort | undefined {
  const place = claim.resolve();
  for (const port of ports) {
    if (port.closing?.done && !port.dispatcher.memory.worthKeeping) ports.delete(port);
    // A closed port is found by its name only, since its symlink may lead elsewhere by now.
    else if (
      port.claims.some((known) => known.name === claim.name || (!port.closing?.done && known.resolve() === place))
    ) {
      return port;
    }
  }
  return undefined;
}

function join(claim: PortClaim): SharedPort {
  const found = find(claim);
  const [first] = found?.claims ?? [];
  if (found && first && !found.closing) {
    if (describe(first) !== describe(claim)) {
      throw invalid(
        `Two buses name the same port with settings that clash: ${first.name} (${describe(first)}) and ` +
          `${claim.name} (${describe(claim)}). Use one bus, and set a differing baud rate or parity on the meter's node.`,
        "portSettings",
      );
    }
    if (!found.claims.some(({ name }) => name === claim.name)) found.claims.push(claim);
    return found;
  }
  const handover: Handover | undefined = found?.closing && {
    memory: found.dispatcher.memory,
    released: found.closing.released,
  };
  if (found) ports.delete(found);
  const port = { dispatcher: new Dispatcher(claim.create(), claim, handover), claims: [claim], users: 0 };
  ports.add(port);
  return port;
}

/** A bus on the claimed port. Throws `INVALID` if the port is in use with other settings. */
export function claimPort(claim: PortClaim, settings: BusSettings): Bus {
  const port = join(claim);
  port.users++;
  return new Bus(port.dispatcher, settings, async () => {
    if (--port.users > 0) return;
    const closing = { released: port.dispatcher.close(), done: false };
    port.closing = closing;
    await closing.released;
    closing.done = true;
  });
}
