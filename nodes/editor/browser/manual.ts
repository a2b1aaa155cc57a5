// Shows the installed manual in a window that can stay open while its steps are followed.
import { reasonOf } from "../../../lib/base/errors";
import type { ManualFile } from "../../admin/manual";
import { PAGE_ATTRIBUTE } from "../prose";
import { ask } from "./ask";
import { button, element, fill } from "./dom";

const CONTENTS = "docs/README.md";
/** In px. It leaves room for a node's dialog and the sidebar where it can. */
const WIDTH = { least: 480, most: 800, spare: 880 };

/** jQuery UI, which Node-RED brings. */
type Dialog = { dialog(options: object | string): void };

const fetchFile = async (path: string): Promise<string> => (await ask<ManualFile>("manual", { path })).content;

/** A link on `page`, as a path from the package's folder. */
function resolve(link: string, page: string): string {
  const { pathname, hash } = new URL(link, `file:///${page}`);
  return pathname.slice(1) + hash;
}

/** The name under which links find a heading, as on GitHub. */
function anchorOf({ textContent }: Element): string {
  return (textContent ?? "")
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");
}

function render(markdown: string, page: string): DocumentFragment {
  // A template does not fetch its pictures, whose addresses are not yet right.
  const { content } = Object.assign(element("template"), { innerHTML: RED.utils.renderMarkdown(markdown) });
  for (const link of content.querySelectorAll("a")) {
    const href = link.getAttribute("href") ?? "";
    if (/^[a-z]+:/i.test(href)) {
      Object.assign(link, { target: "_blank", rel: "noreferrer" });
    } else {
      link.setAttribute(PAGE_ATTRIBUTE, resolve(href, page));
      link.href = "#";
    }
  }
  for (const picture of content.querySelectorAll("img")) {
    const path = resolve(picture.getAttribute("src") ?? "", page);
    picture.removeAttribute("src");
    // A picture that cannot be had leaves its description.
    fetchFile(path).then(
      (url) => (picture.src = url),
      () => undefined,
    );
  }
  return content;
}

class ManualWindow {
  private readonly visited: string[] = [];
  private readonly back = button("Back", "arrow-left", () => void this.show(this.visited.splice(-2)[0] ?? CONTENTS));
  private readonly problem = element("span.metering-problem");
  private readonly text = element("article.red-ui-help");
  private readonly window: Dialog;

  constructor() {
    const contents = button("Contents", "list", () => void this.show(CONTENTS));
    const toolbar = element("div.metering-actions.metering-toolbar", this.back, contents, this.problem);
    this.window = $(element("div.metering-manual", toolbar, this.text)).appendTo("#red-ui-editor") as unknown as Dialog;
    this.window.dialog({
      title: "Manual of the meter nodes",
      autoOpen: false,
      closeText: "Close",
      width: Math.min(WIDTH.most, Math.max(WIDTH.least, innerWidth - WIDTH.spare)),
      height: innerHeight - 120,
      position: { my: "left top", at: "left+20 top+70", of: window },
      classes: { "ui-dialog": "red-ui-editor-dialog metering-manual-window", "ui-dialog-titlebar-close": "" },
    });
  }

  async show(link: string): Promise<void> {
    const [path = "", anchor] = link.split("#");
    this.window.dialog("open");
    this.problem.textContent = "";
    try {
      const content = await fetchFile(path);
      if (path.endsWith(".json")) return this.importFlow(content);
      fill(this.text, render(content, path));
      this.back.disabled = this.visited.push(link) < 2;
      this.text.scrollTop = 0;
      [...this.text.querySelectorAll("h1, h2, h3, h4")].find((each) => anchorOf(each) === anchor)?.scrollIntoView();
    } catch (error) {
      this.problem.textContent = reasonOf(error);
    }
  }

  private importFlow(flow: string): void {
    if (document.querySelector(".red-ui-tray")) throw new Error("Close the node's dialog, and then import the flow.");
    RED.view.importNodes(JSON.parse(flow) as object[], { addFlow: true, generateIds: true, touchImport: true });
  }
}

export function openManualOnClicks(): void {
  let manual: ManualWindow | undefined;
  const open = (event: MouseEvent): void => {
    const page = (event.target as Element).closest?.(`[${PAGE_ATTRIBUTE}]`)?.getAttribute(PAGE_ATTRIBUTE);
    if (!page) return;
    event.preventDefault();
    void (manual ??= new ManualWindow()).show(page);
  };
  document.addEventListener("click", open, { capture: true });
}
