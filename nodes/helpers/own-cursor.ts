// Where a node's own archive polls go on from.
import type { Node, NodeAPI } from "node-red";
import { reasonOf } from "../../lib/base/errors";
import { SavedState } from "./saved-state";
import type { FlowMessage } from "./operations";

/** In the node's context, where users can see it, and delete it to start afresh. */
const KEY = "cursor";
/** A batch gets this many ms to pass through the flow before the cursor after it is on disk. */
const SAVE_AFTER = 1000;
const MOST_STEPS = 1000;

const beingStored = new Set<Promise<unknown>>();

/** No cursor is saved while a batch is being stored, since a power cut would then lose that batch for good. */
export function holdCursorsDuring(storing: Promise<unknown>): void {
  const release = (): boolean => beingStored.delete(storing);
  beingStored.add(storing);
  storing.then(release, release);
}

const idOf = ({ _msgid, cursor, complete }: FlowMessage): string => JSON.stringify([_msgid, cursor, complete === true]);

/** It uses the context with callbacks, since some stores can be used in no other way. */
export class OwnCursor {
  private readonly saved: SavedState<unknown>;
  private current: unknown;
  /** The latest batches, each with the cursor before it. */
  private steps: { id: string; before: unknown }[] = [];
  /** One change of the context at a time, since a store may finish them in any order. */
  private storing = Promise.resolve();
  private contextFailed = false;
  /** Set while a cursor waits to be saved. */
  private timer?: NodeJS.Timeout;

  constructor(
    RED: NodeAPI,
    private readonly node: Node,
  ) {
    this.saved = new SavedState(RED, node);
    this.current = this.saved.load((cursor) => cursor);
    if (this.current !== undefined) this.store();
  }

  async get(): Promise<unknown> {
    await this.storing;
    const stored = await this.inContext((done) => this.node.context().get(KEY, done));
    if (!this.contextFailed) this.current = stored;
    return this.current ?? undefined;
  }

  /** Moves it past a batch that was sent. */
  pass(batch: FlowMessage): void {
    if (this.steps.push({ id: idOf(batch), before: this.current }) > MOST_STEPS) this.steps.shift();
    this.current = structuredClone(batch.cursor);
    this.store();
    if (!this.timer) this.saveOnceStored();
  }

  /** Moves it back before a batch. False if it is there already, or the batch is not one of its own. */
  rewind(batch: FlowMessage): boolean {
    const id = idOf(batch);
    const index = this.steps.findIndex((step) => step.id === id);
    if (index < 0) return false;
    this.set(this.steps.splice(index)[0]?.before);
    return true;
  }

  drop(): void {
    this.steps = [];
    this.set(undefined);
  }

  async close(removed: boolean): Promise<void> {
    // The user may have deleted it from the context since the last poll.
    const cursor = await this.get();
    this.save(cursor);
    await this.saved.close(removed);
  }

  private set(cursor: unknown): void {
    this.current = cursor;
    this.save(cursor);
    this.store();
  }

  private save(cursor: unknown): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.saved.save(() => cursor ?? null);
  }

  /** Saves the cursor as it is now. Batches that are sent meanwhile wait for a turn of their own. */
  private saveOnceStored(): void {
    const cursor = this.current;
    const timer = setTimeout(() => {
      void Promise.allSettled(beingStored).then(() => {
        if (this.timer !== timer) return;
        this.save(cursor);
        if (this.current !== cursor) this.saveOnceStored();
      });
    }, SAVE_AFTER);
    this.timer = timer;
  }

  private store(): void {
    const cursor = this.current ?? undefined;
    const write = (): Promise<unknown> => this.inContext((done) => this.node.context().set(KEY, cursor, done));
    this.storing = this.storing.then(write).then(() => undefined);
  }

  /** It never rejects: with a store that fails, the polls go on from the cursor that is kept here. */
  private async inContext(use: (done: (error?: unknown, value?: unknown) => void) => void): Promise<unknown> {
    try {
      return await new Promise((resolve, reject) => use((error, value) => (error ? reject(error) : resolve(value))));
    } catch (error) {
      if (!this.contextFailed) this.node.warn(`The context store cannot keep the cursor: ${reasonOf(error)}`);
      this.contextFailed = true;
      return undefined;
    }
  }
}
