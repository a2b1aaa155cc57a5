// What Node-RED's process and the file's process send to each other.
import { asMeterError, type ErrorCode, MeterError } from "../../base/errors";

export type Failure = { error: { code: ErrorCode; message: string } };

export type Order =
  /** The entries and their results are JSON, which crosses faster than objects do. */
  | { is: "record"; entries: string }
  | { is: "run"; module: string; name: string; args: unknown }
  | { is: "commit" }
  | { is: "close" };

export type Request = { id: number } & (Order | { is: "cancel" });

/** With no `id`, it is the failure of a commit that nobody asked for. */
export type Reply = { id?: number } & (Failure | { result: unknown } | { piece: string });

export function failureOf(thrown: unknown): Failure {
  const { code, message } = asMeterError(thrown);
  return { error: { code, message } };
}

export const errorOf = ({ error }: Failure): MeterError => new MeterError(error.code, error.message);
