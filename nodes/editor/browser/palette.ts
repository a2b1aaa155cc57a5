/** Node-RED's own figures for a palette entry of one line, in px. */
const ONE_LINE = { height: "28px", portTop: "9px" };

const entryOf = (type: string): JQuery => $(`.red-ui-palette-node[data-palette-type="${type}"]`);

/** The palette's search looks at this attribute, which is not shown. */
export function addKeywords(type: string, keywords: readonly string[] = []): void {
  entryOf(type).attr("data-palette-label", (_, label) => [label, ...keywords].join(", "));
}

/** Node-RED puts spaces round a hyphen, and cuts a word that the font makes too wide in two. Here it is set smaller instead. */
export function keepLabelWhole(type: string, label: string): void {
  if (label.includes(" ")) return;
  const entry = entryOf(type);
  const shown = entry.find(".red-ui-palette-label");
  const wasCut = shown.find("br").length > 0;
  shown.text(label);
  if (!wasCut) return;
  shown.css({ fontSize: "12px", whiteSpace: "nowrap" });
  entry.css({ height: ONE_LINE.height }).find(".red-ui-palette-port").css({ top: ONE_LINE.portTop });
}
