// The only way to add a route, so that none lacks its permission or lets an exception out.
import type { NodeAPI } from "node-red";
import { asMeterError, type ErrorCode } from "../../lib/base/errors";
import { nameIn } from "../../lib/base/identity";
import { isRecord } from "../../lib/base/parse";

export type Properties = Record<string, unknown>;

/** What a route answers in place of its result. */
export interface Failure {
  failure: { code: ErrorCode; message: string };
}

/** Whatever sends bytes or shows them needs the right to deploy, which would allow the same. */
type Permission = "flows.read" | "flows.write";

/** `gone` fires when the browser no longer waits for the answer. There is a `user` only where the editor has a login. */
export type Handler = (body: Properties, gone: AbortSignal, user?: string) => object | Promise<object>;

/** An answer that is a file's bytes in place of JSON. `sent` is called when the file is no longer needed. */
export class FileAnswer {
  constructor(
    readonly path: string,
    readonly sent: () => void,
  ) {}
}

export function asProperties(value: unknown): Properties {
  return isRecord(value) ? value : {};
}

export function failureOf(thrown: unknown): Failure["failure"] {
  const { code, message } = asMeterError(thrown);
  return { code, message };
}

export function addRoute(RED: NodeAPI, name: string, permission: Permission, handle: Handler): void {
  RED.httpAdmin.post(`/metering/${name}`, RED.auth.needsPermission(permission), (request, response) => {
    // Any web page can make a browser post a form here, but not JSON.
    if (!request.is("application/json")) return void response.sendStatus(415);
    const gone = new AbortController();
    response.on("close", () => gone.abort());
    const user = nameIn(asProperties((request as { user?: unknown }).user).username);
    void Promise.resolve()
      .then(() => handle(asProperties(request.body), gone.signal, user))
      .catch((thrown): Failure => ({ failure: failureOf(thrown) }))
      .then((answer) => {
        if (!(answer instanceof FileAnswer)) return void response.json(answer);
        response.type("application/octet-stream").sendFile(answer.path, { dotfiles: "allow" }, (error) => {
          if (error) response.destroy();
          answer.sent();
        });
      });
  });
}
