// Where a node's own archive polls go on from.
import type { Node, NodeAPI } from "node-red";
import { reasonOf } from "../../lib/base/errors";
import { SavedState } from "./saved-state";
import type { FlowMessage } from "./operations";

/** In the node's context, where users can see it, and delete it to start afresh. */
const KEY = "cursor";
/** The flow gets this many ms to store a batch before the cursor after it is on disk. */
const SAVE_AFTER = 1000;
const MOST_STEPS = 1000;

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
    this.set(structuredClone(batch.cursor), SAVE_AFTER);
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
    this.saved.save(() => cursor ?? null);
    await this.saved.close(removed);
  }

  private set(cursor: unknown, delay = 0): void {
    this.current = cursor;
    this.saved.save(() => cursor ?? null, delay);
    this.store();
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
