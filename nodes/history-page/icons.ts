// Line drawings on a grid of 24 by 24, in the colour of the text.
const PATHS = {
  electricity: "M13 2.5 5 13.5h6l-1 8 9-11.5h-6.5z",
  heat: "M7 20c-3-5 3-9 0-15M12.5 20c-3-5 3-9 0-15M18 20c-3-5 3-9 0-15",
  cooling: "M12 3v18M4.2 7.5l15.6 9M4.2 16.5l15.6-9M9.5 4.5 12 7l2.5-2.5M9.5 19.5 12 17l2.5 2.5",
  gas: "M12 3c1 4 6 6 6 12a6 6 0 0 1-12 0c0-2 1-4 2.5-5 0 2 1 3 2 3 0-3-.5-6 1.5-10z",
  water: "M12 3c3 4.5 6.5 8 6.5 11.5a6.5 6.5 0 0 1-13 0C5.5 11 9 7.5 12 3z",
  other: "M4.5 18a9 9 0 1 1 15 0zM12 14l3.5-5",
  solar:
    "M16 12a4 4 0 1 1-8 0 4 4 0 0 1 8 0M12 2.5v2M12 19.5v2M2.5 12h2M19.5 12h2M5.3 5.3l1.4 1.4M17.3 17.3l1.4 1.4M5.3 18.7l1.4-1.4M17.3 6.7l1.4-1.4",
  grid: "M7 21l4-18h2l4 18M5 7h14M4 12h16M9 12l7.5 8M15 12l-7.5 8M5 7v2M19 7v2",
  battery: "M5 7h11a2 2 0 0 1 2 2v6a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V9a2 2 0 0 1 2-2zM21 11v2M7 10.5v3M10.5 10.5v3",
  home: "M3.5 11.5 12 4l8.5 7.5M6 10v10h12V10M10.5 20v-5h3v5",
  peak: "M3 18l5-6 3 3 4-10 6 13",
  base: "M3 19h18M3 14h4l2-7 3 7h9",
  cost: "M3 7h18v11H3zM14.5 12.5a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0",
  earlier: "M14.5 6l-6 6 6 6",
  later: "M9.5 6l6 6-6 6",
  up: "M12 19V5M6 11l6-6 6 6",
  today: "M4 6h16v14H4zM4 10.5h16M8.5 3.5v4M15.5 3.5v4M12 15.2v.1",
  compare: "M5 20v-7M10 20V5M15 20v-9M20 20V8",
  table: "M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14",
  download: "M12 4v11M7 10.5l5 5 5-5M5 20h14",
  notice: "M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0M12 11v5M12 8v.01",
};

export type Icon = keyof typeof PATHS;

export function shape(tag: string, attributes: Record<string, string | number>, ...children: SVGElement[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export function icon(name: Icon): SVGElement {
  return shape(
    "svg",
    { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" },
    shape("path", { d: PATHS[name] }),
  );
}
