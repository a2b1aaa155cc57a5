// The dashboard's page and its kinds of widget.
import { readFileSync } from "node:fs";

const [BLUE, AMBER, GREEN] = ["#1f74d0", "#f0a52b", "#2e9e6b"];

export const source = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

const groups = [
  ["now", "Power now", 6],
  ["trend", "Power over the last minutes", 6],
  ["days", "Energy per day at the house", 6],
  ["harmonics", "Current harmonics at the main panel", 6],
  ["meters", "Meters", 12],
  ["health", "Bus health", 12],
];

export const layout = [
  {
    id: "ui",
    type: "ui-base",
    name: "Metering",
    path: "/dashboard",
    includeClientData: false,
    acceptsClientConfig: [],
    headerContent: "page",
    navigationStyle: "none",
    titleBarStyle: "default",
    showReconnectNotification: true,
    showDisconnectNotification: true,
    notificationDisplayTime: 1,
    allowInstall: false,
  },
  {
    id: "theme",
    type: "ui-theme",
    name: "Metering",
    colors: { surface: "#12304f", primary: BLUE, bgPage: "#eef2f7", groupBg: "#ffffff", groupOutline: "#dde4ed" },
    sizes: { density: "default", pagePadding: "14px", groupGap: "14px", groupBorderRadius: "10px", widgetGap: "10px" },
  },
  {
    id: "overview",
    type: "ui-page",
    name: "Site overview (simulated meters)",
    ui: "ui",
    theme: "theme",
    path: "/overview",
    icon: "flash",
    layout: "grid",
    order: 1,
    visible: true,
    disabled: false,
    breakpoints: [
      { name: "Phone", px: 0, cols: 2 },
      { name: "Tablet", px: 576, cols: 6 },
      { name: "Desktop", px: 1100, cols: 12 },
    ],
  },
  ...groups.map(([id, name, width], index) => ({
    id: `${id}-group`,
    type: "ui-group",
    name,
    page: "overview",
    width,
    height: 1,
    order: index + 1,
    showTitle: true,
    visible: true,
    disabled: false,
    groupType: "default",
  })),
];

/** Shows a reading's `activePower` in kW. */
export function gauge(id, title, max, order) {
  return {
    id,
    type: "ui-gauge",
    name: `${title} gauge`,
    group: "now-group",
    order,
    width: 2,
    height: 4,
    value: "payload",
    valueType: "msg",
    gtype: "gauge-34",
    gstyle: "rounded",
    title,
    units: "kW",
    min: 0,
    max,
    segments: [{ from: 0, color: [BLUE, AMBER, GREEN][order - 1] }],
    sizeThickness: 16,
    sizeGap: 2,
    sizeKeyThickness: 0,
    styleRounded: true,
  };
}

function chart(id, name, properties) {
  return {
    id,
    type: "ui-chart",
    name,
    label: "",
    group: `${id}-group`,
    order: 1,
    width: 6,
    height: 4,
    // With no label at all, the chart cuts its tick labels off.
    xAxisLabel: " ",
    ymin: "0",
    bins: 10,
    showLegend: true,
    removeOlder: 5,
    removeOlderUnit: "60",
    colors: [BLUE, AMBER, GREEN],
    textColorDefault: true,
    gridColorDefault: true,
    ...properties,
  };
}

export const lineChart = (id, name, unit) =>
  chart(id, name, {
    chartType: "line",
    action: "append",
    category: "topic",
    categoryType: "msg",
    xAxisType: "time",
    xAxisPropertyType: "timestamp",
    xAxisFormatType: "{HH}:{mm}:{ss}",
    yAxisLabel: unit,
    yAxisProperty: "payload",
    yAxisPropertyType: "msg",
    pointShape: "false",
    pointRadius: 0,
    interpolation: "smooth",
  });

/** Takes all its bars at once, as `{ series, x, y }`. */
export const barChart = (id, name, unit) =>
  chart(id, name, {
    chartType: "bar",
    action: "replace",
    category: "series",
    categoryType: "property",
    xAxisType: "category",
    xAxisProperty: "x",
    xAxisPropertyType: "property",
    yAxisLabel: unit,
    yAxisProperty: "y",
    yAxisPropertyType: "property",
  });

export function template(id, name, format, properties) {
  const kept = { storeOutMessages: true, passthru: false, resendOnRefresh: true };
  return { id, type: "ui-template", name, templateScope: "local", order: 1, format, ...kept, ...properties };
}
