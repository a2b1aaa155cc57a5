// The history page: asks for the view that its URL names, draws it, and keeps it up to date.
import { MINUTE } from "../../lib/base/time";
import type { View } from "../../lib/readings/history/view";
import { type Content, element, fill } from "../editor/browser/dom";
import { go, parameter, periodAddress } from "./address";
import { language, say, words } from "./language";
import { type Live, showLive } from "./live";
import { meterPage } from "./meter-page";
import { link, message } from "./parts";
import { releaseCharts } from "./plot";
import { ask, Unreachable } from "./server";
import { sitePage } from "./site-page";
import { masthead, title, toolbar } from "./toolbar";

/** In ms. */
const [LIVE_EVERY, VIEW_EVERY] = [3000, MINUTE];
/** A new meter is recorded a moment after it is heard, and some are never recorded. */
const TRIES_FOR_A_NEWCOMER = 4;

const root = document.documentElement;
const [page, notices] = [element("div.page"), Object.assign(element("div.notices"), { role: "status" })];
const darkness = matchMedia("(prefers-color-scheme: dark)");

let view: View | undefined;
let live: Live | undefined;
let unreachable = false;
let loading: AbortController | undefined;
let loadedAt = -Infinity;
/** The meters that answer but are not in the view, and how often it was asked for anew on their account. */
let newcomers = { names: "", tries: 0 };

function contentOf(shown: View): Content[] {
  const meter = parameter("meter");
  if (shown.meter) return meterPage(shown.meter, shown);
  if (shown.overview) return sitePage(shown.overview, shown);
  return [
    meter === undefined ? message(words.empty, words.emptyNote) : message(say("unknown", { meter }), words.unknownNote),
  ];
}

function draw(): void {
  const theme = parameter("theme") ?? (darkness.matches ? "dark" : "light");
  root.dataset.theme = theme === "dark" ? "dark" : "light";
  if (!view) return;
  const focused = (document.activeElement as HTMLElement | null)?.dataset.key;
  // The page keeps its height meanwhile, or it would scroll to the top.
  page.style.minHeight = `${page.offsetHeight}px`;
  releaseCharts();
  fill(page, masthead(view), toolbar(view), element("main", notices, ...contentOf(view)));
  page.style.minHeight = "";
  document.title = view.meter ? `${view.meter.name} · ${title}` : title;
  showLive(view, live, unreachable);
  const controls = [...page.querySelectorAll<HTMLElement>("[data-key]")];
  const control = (key: string): HTMLElement | undefined => controls.find(({ dataset }) => dataset.key === key);
  if (focused) (control(focused) ?? control("heading"))?.focus({ preventScroll: true });
}

function showFailure({ message: reason }: Error): void {
  view = undefined;
  releaseCharts();
  const today = link(periodAddress("day"), "today", "button", words.today);
  fill(page, element("main", message(words.failed, reason, element("br"), today)));
}

/** `quietly` is for a view that the visitor has already: it stays if Node-RED is away for a moment. */
async function load(quietly = false): Promise<void> {
  loading?.abort();
  const mine = (loading = new AbortController());
  page.ariaBusy = String(!quietly);
  loadedAt = performance.now();
  try {
    const next = await ask<View>("view", location.search, mine);
    if (loading !== mine) return;
    const elsewhere = view !== undefined && (next.meter?.name !== view.meter?.name || next.site !== view.site);
    if (next.site !== view?.site) live = undefined;
    view = next;
    draw();
    if (elsewhere) page.scrollIntoView();
    if (!quietly) void listen();
  } catch (error) {
    if (loading !== mine) return;
    if (!(quietly && view && error instanceof Unreachable)) showFailure(error as Error);
    loadedAt = performance.now() - VIEW_EVERY + 3 * LIVE_EVERY;
  }
  loading = undefined;
  page.ariaBusy = "false";
}

async function listen(): Promise<void> {
  const asked = view;
  if (!asked) return;
  const query = new URLSearchParams({ site: asked.site, meter: asked.meter?.name ?? "" });
  const answer = await ask<Live>("live", `?${query}`).catch(() => undefined);
  if (view !== asked) return;
  [live, unreachable] = [answer, answer === undefined];
  showLive(asked, live, unreachable);
}

/** Drawing anew would take away a menu, a half-typed date or a figure that is being pointed at. */
const isInUse = (): boolean =>
  page.querySelector(".pointing, details[open], select:focus, .dates:focus-within") !== null;

async function keepUp(): Promise<void> {
  if (!document.hidden) {
    await listen();
    const known = new Set(view?.meters.map(({ name }) => name));
    const unknown =
      live?.meters.flatMap(({ name, silent }) => (silent || known.has(name) ? [] : name)).join("\n") ?? "";
    if (unknown !== newcomers.names) newcomers = { names: unknown, tries: 0 };
    const due = performance.now() - loadedAt > VIEW_EVERY || (unknown !== "" && newcomers.tries < TRIES_FOR_A_NEWCOMER);
    if (due && !loading && !isInUse()) {
      newcomers.tries++;
      await load(true);
    }
  }
  setTimeout(() => void keepUp(), LIVE_EVERY);
}

page.addEventListener("click", (event) => {
  const target = event.target as Element;
  for (const menu of page.querySelectorAll<HTMLDetailsElement>("details[open]"))
    menu.open = menu.firstChild?.contains(target) === true;
  const anchor = target.closest<HTMLAnchorElement>('a[href^="?"]');
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (anchor.ariaDisabled !== "true") go(anchor.href);
});
addEventListener("popstate", () => void load());
darkness.addEventListener("change", draw);
// What a page showed before it was hidden is no longer live.
document.addEventListener("visibilitychange", () => {
  live = undefined;
  if (view) showLive(view, live, unreachable);
  if (!document.hidden) void listen();
});

root.lang = language;
root.classList.toggle("embedded", parameter("embed") === "1");
document.body.append(page);
if (parent !== window) {
  const report = (): void =>
    parent.postMessage({ type: "meter-history:height", height: page.offsetHeight }, location.origin);
  new ResizeObserver(report).observe(page);
}
draw();
// A canvas does not draw again when its font arrives.
const fonts = ["400", "600"].map((weight) => document.fonts.load(`${weight} 13px "Source Sans 3"`));
void Promise.allSettled(fonts).then(() => load().then(() => setTimeout(() => void keepUp(), LIVE_EVERY)));
