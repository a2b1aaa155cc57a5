import type { Failure } from "../../admin/routes";

function explain(status: number): string {
  if (status === 401 || status === 403) return "You do not have the permission for this.";
  if (status === 413) return "This is more than Node-RED accepts in one request.";
  return status === 0 ? "Node-RED cannot be reached." : `Node-RED answered with HTTP ${status}.`;
}

/** Calls an admin route, through jQuery because Node-RED adds the user's token there. Rejects with a sentence. */
export function ask<Answer extends object>(route: string, body: object = {}, signal?: AbortSignal): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const request = $.ajax({
      url: `metering/${route}`,
      method: "POST",
      contentType: "application/json",
      data: JSON.stringify(body),
      success(answer: Answer | Failure) {
        if ("failure" in answer) reject(new Error(`${answer.failure.code}: ${answer.failure.message}`));
        else resolve(answer);
      },
      error: ({ status }) => reject(new Error(explain(status))),
      complete: () => signal?.removeEventListener("abort", abort),
    });
    const abort = (): void => request.abort();
    signal?.addEventListener("abort", abort);
  });
}
