// The stock nodes of @flowfuse/node-red-dashboard, as a page of meters uses them.
import type { Properties } from "../../admin/routes";
import { GAUGE_CLASS, TABLE_CLASS } from "../../helpers/history-frame";

/** In the page's columns. */
export const FULL_WIDTH = 12;
export const GAUGE_WIDTH = 2;
/** Of a gauge and of the chart beside it, in rows. */
const HEIGHT = 4;
const SEARCH_FROM = 15;

/** They can be told apart on a light and on a dark page. */
const COLOURS = ["#2f80d9", "#e89c1f", "#2e9e6b", "#9a6fd6", "#25b0c4", "#d2649a", "#8a9c38", "#b5733c"];
const [BLUE, , GREEN] = COLOURS;
const GREY = "#7f8a99";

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
  colors: { surface: "#12304f", primary: BLUE, bgPage: "#eef2f7", groupBg: "#ffffff", groupOutline: "#dde4ed" },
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

export const group = (name: string): Properties => ({
  type: "ui-group",
  name,
  width: FULL_WIDTH,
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
  color: GREY,
  order: 1,
});

/** The overview sends its title, its unit and its range. */
export const gauge = (): Properties => ({
  type: "ui-gauge",
  className: GAUGE_CLASS,
  name: "",
  width: GAUGE_WIDTH,
  height: HEIGHT,
  value: "payload",
  valueType: "msg",
  gtype: "gauge-34",
  units: "kW",
  prefix: "",
  suffix: "",
  max: 1,
});

/** An arc fills from its left end, so power that flows both ways gets a needle, which stands upright at zero. */
export const dial = (twoWay = false): Properties => ({
  min: twoWay ? -1 : 0,
  segments: [
    { from: -1_000_000, color: GREEN },
    { from: 0, color: BLUE },
  ],
  ...(twoWay
    ? { gstyle: "needle", sizeThickness: 0, sizeGap: 0, sizeKeyThickness: 14 }
    : { gstyle: "rounded", sizeThickness: 14, sizeGap: 0, sizeKeyThickness: 0 }),
});

/** For the points of a `meter-overview` node. */
export const lineChart = (name: string): Properties => ({
  type: "ui-chart",
  name,
  label: "",
  order: 1,
  width: 0,
  height: HEIGHT,
  chartType: "line",
  action: "append",
  category: "meter",
  categoryType: "property",
  // With no label at all, the chart cuts its tick labels off.
  xAxisLabel: " ",
  xAxisProperty: "timestamp",
  xAxisPropertyType: "property",
  xAxisType: "time",
  xAxisFormatType: "auto",
  yAxisLabel: "kW",
  yAxisProperty: "value",
  yAxisPropertyType: "property",
  ymin: "",
  ymax: "",
  bins: 10,
  showLegend: true,
  removeOlder: 1,
  removeOlderUnit: "3600",
  pointShape: "false",
  pointRadius: 0,
  interpolation: "linear",
  colors: COLOURS,
  // The chart's own colours cannot be read on a dark page.
  textColor: [GREY],
  textColorDefault: false,
  gridColor: [`${GREY}40`],
  gridColorDefault: false,
});

const column = (title: string, key: string, more: Properties = {}): Properties => ({
  ...{ title, key, keyType: "key", type: "text", width: "", align: "end" },
  ...more,
});

/** For the rows of a `meter-overview` node. What matters most is on the left, where a phone shows it. */
export const table = (meters: number): Properties => ({
  type: "ui-table",
  name: "Meters",
  label: "",
  width: 0,
  height: 0,
  maxrows: 0,
  autocols: false,
  showSearch: meters > SEARCH_FROM,
  order: 1,
  className: TABLE_CLASS,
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
