// Strings only ever become text nodes here, so nothing that a device or a user wrote can become markup.
import { MINUTE } from "../../../lib/base/time";
import { PAGE_ATTRIBUTE, phrasesOf } from "../prose";

export type Content = Node | string | false | undefined;

function present(children: Content[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

/** `tag` may carry classes, as in `div.metering-hint`. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag | `${Tag}.${string}`,
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const [name, ...classes] = tag.split(".");
  const made = document.createElement(name as Tag);
  made.classList.add(...classes);
  made.append(...present(children));
  return made;
}

export function fill(parent: Element, ...children: Content[]): void {
  parent.replaceChildren(...present(children));
}

/** A sentence, with its code and its links to the manual. */
export function prose(sentence = ""): Content[] {
  return phrasesOf(sentence).map(({ text, code, page }) => {
    if (!page) return code ? element("code", text) : text;
    const link = Object.assign(element("a.metering-link", text), { href: "#" });
    link.setAttribute(PAGE_ATTRIBUTE, page);
    return link;
  });
}

export function button(label: string, icon: string, click: () => void): HTMLButtonElement {
  const made = element("button.red-ui-button", element(`i.fa.fa-${icon}`), label && ` ${label}`);
  made.type = "button";
  made.addEventListener("click", click);
  return made;
}

export function checkbox(checked: boolean, change: (checked: boolean) => void): HTMLInputElement {
  const made = Object.assign(element("input"), { type: "checkbox", checked });
  made.addEventListener("change", () => change(made.checked));
  return made;
}

export function table(headings: string[], rows: Content[][]): HTMLTableElement {
  const line = (tag: "th" | "td", cells: Content[]): Node => element("tr", ...cells.map((cell) => element(tag, cell)));
  return element(
    "table.metering-table",
    headings.length > 0 && element("thead", line("th", headings)),
    element("tbody", ...rows.map((cells) => line("td", cells))),
  );
}

export function searchBox(placeholder: string, search: () => void): HTMLInputElement {
  const made = Object.assign(element("input.metering-search"), { type: "text", placeholder, ariaLabel: placeholder });
  made.addEventListener("input", search);
  return made;
}

/** Has the browser download it. */
export function saveFile(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), MINUTE);
}

/** Whether every word of the search is somewhere in the texts. */
export function matches(search: string, ...texts: (string | undefined)[]): boolean {
  const all = texts.join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word));
}
