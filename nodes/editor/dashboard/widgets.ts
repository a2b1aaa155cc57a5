// The stock nodes of @flowfuse/node-red-dashboard, as a page of meters uses them.
import type { Properties } from "../../admin/routes";

export const DASHBOARD_PACKAGE = "@flowfuse/node-red-dashboard";
/** A page is so many columns wide. */
export const FULL_WIDTH = 12;
export const ROW_OF_GAUGES = 4;

// prettier-ignore
const COLOURS = ["#1f74d0", "#f0a52b", "#2e9e6b", "#8e62c9", "#25b0c4", "#d2649a", "#7a8b2e", "#5b6778", "#8fb9e8", "#b5733c"];

/** The colours of a part of the page, with this one first. */
export const palette = (first: string): string[] => [first, ...COLOURS.filter((colour) => colour !== first)];

export const base = (): Properties => ({
  type: "ui-base",
  name: "Dashboard",
  path: "/dashboard",
  includeClientData: true,
  acceptsClientConfig: ["ui-notification", "ui-control"],
  headerContent: "page",
  navigationStyle: "temporary",
  titleBarStyle: "default",
  showReconnectNotification: true,
  showDisconnectNotification: true,
  notificationDisplayTime: 1,
  allowInstall: false,
});

export const theme = (): Properties => ({
  type: "ui-theme",
  name: "Metering",
  colors: { surface: "#12304f", primary: COLOURS[0], bgPage: "#eef2f7", groupBg: "#ffffff", groupOutline: "#dde4ed" },
  sizes: { density: "default", pagePadding: "14px", groupGap: "14px", groupBorderRadius: "10px", widgetGap: "10px" },
});

export const page = (): Properties => ({
  type: "ui-page",
  icon: "flash",
  layout: "grid",
  visible: true,
  disabled: false,
  breakpoints: [
    { name: "Phone", px: 0, cols: 4 },
    { name: "Tablet", px: 576, cols: 6 },
    { name: "Desktop", px: 1024, cols: FULL_WIDTH },
  ],
});

export const group = (name: string, width: number): Properties => ({
  type: "ui-group",
  name,
  width,
  height: 1,
  showTitle: true,
  visible: true,
  disabled: false,
  groupType: "default",
});

export const banner = (): Properties => ({
  type: "ui-text",
  name: "Who is offline",
  label: "",
  width: 0,
  height: 0,
  value: "payload",
  valueType: "msg",
  layout: "row-left",
  wrapText: true,
  style: true,
  font: "",
  fontSize: 16,
  color: "#5b6778",
});

export const gauge = (title: string, color: unknown, width: number): Properties => ({
  type: "ui-gauge",
  name: "",
  title,
  width,
  height: ROW_OF_GAUGES,
  value: "payload",
  valueType: "msg",
  gtype: "gauge-34",
  gstyle: "rounded",
  units: "kW",
  prefix: "",
  suffix: "",
  min: 0,
  max: 10,
  // A meter that feeds in goes below zero.
  segments: [{ from: -1_000_000, color }],
  sizeThickness: 16,
  sizeGap: 2,
  sizeKeyThickness: 0,
  styleRounded: true,
});

/** Without a legend or a title, a chart cuts off the top of its scale. */
export const NO_LEGEND = { showLegend: false, label: " " };

const chart = (name: string, unit: string, series: string, x: string, y: string): Properties => ({
  type: "ui-chart",
  name,
  label: "",
  width: 0,
  height: ROW_OF_GAUGES,
  category: series,
  categoryType: "property",
  // With no label at all, the chart cuts its tick labels off.
  xAxisLabel: " ",
  xAxisProperty: x,
  xAxisPropertyType: "property",
  yAxisLabel: unit,
  yAxisProperty: y,
  yAxisPropertyType: "property",
  ymin: "",
  ymax: "",
  bins: 10,
  showLegend: true,
  removeOlder: 1,
  removeOlderUnit: "3600",
  textColorDefault: true,
  gridColorDefault: true,
});

/** For the points of a `meter-value` node. */
export const lineChart = (name: string, unit: string, hours: number): Properties => ({
  ...chart(name, unit, "meter", "timestamp", "value"),
  chartType: "line",
  action: "append",
  xAxisType: "time",
  xAxisFormatType: "auto",
  removeOlder: hours,
  pointShape: "false",
  pointRadius: 0,
  interpolation: "smooth",
});

/** For the rows of a `meter-consumption` query. */
export const barChart = (
  name: string,
  unit: string,
  x: "period" | "meter",
  series: "meter" | "period",
): Properties => ({
  ...chart(name, unit, series, x, "consumption"),
  chartType: "bar",
  action: "replace",
  xAxisType: "category",
});

const column = (title: string, key: string, more: Properties = {}): Properties => ({
  ...{ title, key, keyType: "key", type: "text", width: "", align: "end" },
  ...more,
});

/** For the rows of a `meter-overview` node. What matters most is on the left, where a phone shows it. */
export const table = (searchable: boolean): Properties => ({
  type: "ui-table",
  name: "Meters",
  label: "",
  width: 0,
  height: 0,
  maxrows: 0,
  autocols: false,
  showSearch: searchable,
  selectionType: "none",
  action: "replace",
  mobileBreakpointType: "none",
  columns: [
    column("", "color", { type: "color", align: "center", width: "1px" }),
    column("Meter", "meter", { align: "start" }),
    column("Now", "text.now"),
    column("Today", "text.today"),
    column("This month", "text.thisMonth"),
    column("Last month", "text.lastMonth"),
    column("Counter", "text.reading"),
    column("Trend", "trend", { type: "sparkline-trend", align: "center", width: "140px" }),
    column("Details", "text.details", { align: "start" }),
  ],
});
