// What a connection needs from the protocol that numbers its requests.

export type Frame =
  /** `reply` is in the form that the request's `find` expects. A `nameless` one does not say which device it is from. */
  | { id: number; reply: Buffer; nameless: boolean }
  /** It has a request's id, but is cut short. `fault` is a sentence. */
  | { id: number; fault: string }
  /** No request of the device that it is from had this id. `concerns` says whether it is from that request's device. */
  | { stray: string; concerns(request: Buffer): boolean };

/** The latest requests on a connection, by id. */
export type SentRequests = ReadonlyMap<number, { bytes: Buffer; answered: boolean }>;

export interface FrameReader {
  readonly midFrame: boolean;
  push(bytes: Buffer): Frame[];
  /** Gives up on a frame that has stopped arriving, and on bytes that were no frame. */
  flush(): Frame[];
}

export interface Framing {
  wrap(id: number, request: Buffer): Buffer;
  reader(sent: SentRequests): FrameReader;
  /** Says in a sentence that this reply came while another id was awaited. */
  wrongId(found: number, awaited: number): string;
}
