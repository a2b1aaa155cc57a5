// What a connection needs from the protocol that numbers its requests.

export type Frame =
  /** `reply` is in the form that the request's `find` expects. A `nameless` one does not say which device it is from. */
  | { id: number; reply: Buffer; nameless: boolean }
  /** It has a request's id, but is cut short. `fault` is a sentence. */
  | { id: number; fault: string }
  /**
   * It answers no request; `stray` says why, in a sentence. `concerns` tells whether it is from a request's device.
   * `sound` holds its id and content if it is a whole, valid frame all the same.
   */
  | { stray: string; concerns(request: Buffer): boolean; sound?: { id: number; reply: Buffer } };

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
