// The history page over HTTP: its files and its figures, for visitors who have passed the guards.
import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { asMeterError, type ErrorCode } from "../../lib/base/errors";
import type { History } from "../../lib/readings/history";
import type { LiveMeter } from "../../lib/readings/history/view";

export interface HistoryPage {
  title: string;
  /** Blank is the browser's. */
  language: string;
  history: History;
  live(site: string, opened?: string): LiveMeter[];
  /** Hears of what is wrong with the file or the node, which the visitor is not told in detail. */
  failed(error: unknown): void;
}

interface Answer {
  type: string;
  body: string | Buffer;
  status?: number;
  headers?: Record<string, string>;
}

const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; font-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
};
const STATUS: Partial<Record<ErrorCode, number>> = { INVALID: 400, BUSY: 503, CANCELLED: 503 };
const SMALLEST_COMPRESSED = 2000;

const escape = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const json = (body: string, status?: number): Answer => ({ type: "application/json", body, status });

/** The build leaves the page's files in `dist/nodes/history-page`, and names their contents in `version`. */
const built = (name: string): Promise<Buffer> => readFile(join(__dirname, "../history-page", name));

async function html({ title, language }: HistoryPage): Promise<Answer> {
  const version = String(await built("version"));
  const body = `<!doctype html>
<html data-language="${escape(language)}" data-title="${escape(title)}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css?${version}">
<script defer src="page.js?${version}"></script>
<body></body>
</html>`;
  return { type: "text/html", body };
}

async function asset(name: string, type: string): Promise<Answer> {
  return { type, body: await built(name), headers: { "cache-control": "private, max-age=31536000" } };
}

async function csv({ history }: HistoryPage, query: URLSearchParams, gone: AbortSignal): Promise<Answer> {
  const { filename, text } = await history.csv(query, gone);
  const name = encodeURIComponent(filename.replace(/[^\p{L}\p{N} .-]/gu, "_"));
  return { type: "text/csv", body: text, headers: { "content-disposition": `attachment; filename*=UTF-8''${name}` } };
}

type Route = (page: HistoryPage, query: URLSearchParams, gone: AbortSignal) => Answer | Promise<Answer>;

/** By what follows the page's path. Figures have no extension, since a guard may let all that looks like a file pass. */
export const routes: Readonly<Record<string, Route>> = {
  "": html,
  "page.js": () => asset("page.js", "text/javascript"),
  "page.css": () => asset("page.css", "text/css"),
  view: async ({ history }, query, gone) => json(await history.view(query, gone)),
  year: async ({ history }, query, gone) => json(await history.year(query, gone)),
  live: ({ live }, query) =>
    json(JSON.stringify({ now: Date.now(), meters: live(query.get("site") ?? "", query.get("meter") ?? undefined) })),
  csv,
};

export async function send(request: IncomingMessage, response: ServerResponse, answer: Answer): Promise<void> {
  const compressed =
    answer.body.length >= SMALLEST_COMPRESSED && /\bgzip\b/.test(request.headers["accept-encoding"] ?? "");
  const body = compressed ? await promisify(gzip)(answer.body) : answer.body;
  if (response.headersSent) return;
  response.writeHead(answer.status ?? 200, {
    ...HEADERS,
    "content-type": `${answer.type}; charset=utf-8`,
    vary: "accept-encoding",
    ...(compressed && { "content-encoding": "gzip" }),
    ...answer.headers,
  });
  response.end(body);
}

export async function answerTo(
  page: HistoryPage,
  route: Route,
  query: URLSearchParams,
  gone: AbortSignal,
): Promise<Answer> {
  try {
    return await route(page, query, gone);
  } catch (thrown) {
    const { code, message } = asMeterError(thrown);
    const status = STATUS[code];
    if (status) return json(JSON.stringify({ problem: message }), status);
    page.failed(thrown);
    // The message names the host's folders.
    return json(JSON.stringify({ problem: "The records cannot be read. Node-RED's log says why." }), 500);
  }
}
