// Small additions to any group or model.
import type { Action, Group, Model, Session, Values } from "./definition";
import { joinNotices } from "./fields";

export function mapValues<T, U>(table: Readonly<Record<string, T>> = {}, change: (item: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(table).map(([name, item]) => [name, change(item)]));
}

/** The model, with `check` ahead of every change. It throws to stop that. */
export function withGuard(model: Model, check: (session: Session) => Promise<void>): Model {
  const { write } = model;
  const guarded = (action: Action): Action =>
    action.changes
      ? { ...action, run: (session, args) => check(session).then(() => action.run(session, args)) }
      : action;
  return {
    ...model,
    write: write && { ...write, run: (session, ...rest) => check(session).then(() => write.run(session, ...rest)) },
    resets: mapValues(model.resets, guarded),
    commands: mapValues(model.commands, guarded),
  };
}

/** The group, with whatever `noticeOf` has to say about a reading. */
export function withNotice<G extends Group>(
  group: G,
  noticeOf: (session: Session, values: Values) => Promise<string | undefined> | string | undefined,
): G {
  return {
    ...group,
    read: async (session, wanted) => {
      const result = await group.read(session, wanted);
      return { ...result, notice: joinNotices(result.notice, await noticeOf(session, result.values)) };
    },
  };
}
