import type { Link, Request } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { characterTime } from "../../transports/transport";
import { isGlitch } from "../byte-sum";
import { reachesEthernet } from "./ethernet";
import { commands, confirmation, dataReply, type Expected, pentametricFrame, possibleReplies } from "./frames";

export const PAGE_SIZE = 256;
const ETHERNET_TAG = [0];
const DOUBTFUL_ATTEMPTS = 3;
/** A USB adapter may hold the last bytes back for so many ms. */
const ADAPTER_DELAY = 20;

/** The monitor at the other end of a link, over RS-232 or its Ethernet interface. */
export class PentametricClient {
  /** `device` is any object that lasts as long as the link's device, under which to remember what it is. */
  constructor(
    private readonly link: Link,
    private readonly device: object,
  ) {}

  read(address: number, length: number): Promise<Buffer> {
    return this.fetch([commands.shortRead, address, length], length);
  }

  /** One page at a time keeps other requests waiting for a second at most, and has a sum of its own. */
  readPage(page: number): Promise<Buffer> {
    return this.fetch([commands.longRead, page, 1], PAGE_SIZE);
  }

  write(address: number, data: Buffer): Promise<void> {
    return this.connected(async (link, tag) => {
      const request = pentametricFrame([...tag, commands.write, address, data.length, ...data]);
      await link.exchange({ ...requestFor(confirmation(request, tag)), changes: true });
    });
  }

  overEthernet(): Promise<boolean> {
    return this.connected(async (_, tag) => tag.length > 0);
  }

  private connected<T>(work: (link: Link, tag: readonly number[]) => Promise<T>): Promise<T> {
    return this.link.transaction(async (link) =>
      work(link, (await reachesEthernet(link, this.device)) ? ETHERNET_TAG : []),
    );
  }

  private fetch(command: readonly number[], length: number): Promise<Buffer> {
    return this.connected(async (link, tag) => {
      const expected = dataReply(pentametricFrame([...tag, ...command]), length, tag);
      const request = { ...requestFor(expected), anonymous: true };
      if (tag.length === 0) return (await unambiguous(link, request, expected)).subarray(0, -1);
      // A second attempt could go out on a new connection, where it would be taken for the login.
      return (await link.exchange({ ...request, repeatable: false })).subarray(tag.length, -1);
    });
  }
}

function requestFor(expected: Expected): Request {
  return {
    bytes: expected.request,
    find: (received) => possibleReplies(received, expected)[0],
    begins: (received) => received.length >= expected.length && !received.equals(expected.request),
    replyLength: expected.length,
    echo: "never",
  };
}

/**
 * A stray FF before the reply `00 00 FF` makes `FF 00 00`, whose sum holds as well. So a reply that starts as a
 * glitch would is believed only once the line has stayed quiet behind it.
 */
async function unambiguous(link: Link, request: Request, expected: Expected): Promise<Buffer> {
  for (let attempt = 1; attempt <= DOUBTFUL_ATTEMPTS; attempt++) {
    let heard = Buffer.alloc(0);
    const stop = link.listen((bytes) => (heard = Buffer.concat([heard, bytes]).subarray(0, 4 * PAGE_SIZE)));
    try {
      const reply = await link.exchange(request);
      if (!isGlitch(reply[0])) return reply;
      await link.wait(ADAPTER_DELAY + 2 * characterTime(link.line));
      const spans = possibleReplies(heard, expected);
      if (spans.length > 0 && spans.every(({ start, end }) => reply.equals(heard.subarray(start, end)))) return reply;
    } finally {
      stop();
    }
  }
  throw new MeterError("CORRUPT", "Its replies come among stray bytes, and could be misread. Check the cable.");
}
