// The dashboard's template widget that frames the history page. It is stored in the user's flow.
import { BARE_CLASS, FRAME_CLASS, GAUGE_CLASS, TABLE_CLASS } from "./classes";

const segments = (path: unknown): string[] => String(path).split("/").filter(Boolean);

/** The history's address as seen from the dashboard's, so that it holds behind a proxy too. */
function addressOf(historyPath: unknown, dashboardPath: unknown): string {
  const parts = [...segments(dashboardPath).map(() => ".."), ...segments(historyPath).map(encodeURIComponent)];
  return `path: "${parts.join("/")}/"`;
}

/** A template that the user may have changed, with the history's present path. */
export function withHistoryPath(template: unknown, historyPath: unknown, dashboardPath: unknown): string {
  return String(template).replace(/path: "[^"]*"/, () => addressOf(historyPath, dashboardPath));
}

export const frameTemplate = `<template>
  <iframe ref="frame" title="History" :src="address" :style="{ height: height + 'px' }"></iframe>
</template>

<script>
export default {
  data() {
    return { path: "", height: 600 };
  },
  computed: {
    // The history is light or dark like the page that it is on.
    address() {
      const background = this.$vuetify.theme.current.colors.background || "#ffffff";
      const theme = parseInt(background.slice(3, 5), 16) < 128 ? "dark" : "light";
      const dashboard = location.origin + this.setup.basePath.replace(/[/]?$/, "/");
      return new URL(this.path + "?embed=1&theme=" + theme, dashboard).href;
    },
  },
  methods: {
    fit(event) {
      const isOurs = event.source === this.$refs.frame.contentWindow && event.data.type === "meter-history:height";
      if (isOurs) this.height = Number(event.data.height);
    },
    // A click on a row of the table opens that meter.
    open(event) {
      const cell = event.target.closest(".${TABLE_CLASS} tbody tr")?.querySelector("[data-column-key=meter]");
      if (!cell) return;
      this.$refs.frame.src = this.address + "&meter=" + encodeURIComponent(cell.textContent.trim());
      this.$refs.frame.scrollIntoView({ behavior: "smooth" });
    },
  },
  mounted() {
    window.addEventListener("message", this.fit);
    document.addEventListener("click", this.open);
  },
  unmounted() {
    window.removeEventListener("message", this.fit);
    document.removeEventListener("click", this.open);
  },
};
</script>

<style>
.${BARE_CLASS} > .v-card { background: none !important; border: 0; }
.${BARE_CLASS} > .v-card > .v-card-text { padding: 0 !important; }
.${FRAME_CLASS} iframe { display: block; width: 100%; border: 0; scroll-margin-top: 80px; }
.${GAUGE_CLASS} .nrdb-ui-gauge-value span { font-size: 26px !important; line-height: 1.2 !important; }
.${TABLE_CLASS} tbody tr { cursor: pointer; }
.${TABLE_CLASS} tbody tr:hover { background: rgba(128, 128, 128, 0.1); }
.${TABLE_CLASS} td { white-space: pre-line; font-variant-numeric: tabular-nums; }
.${TABLE_CLASS} .nrdb-table-cell-align[style*="end"] { text-align: right; }
/* On a phone, the month's use must be in sight. */
@media (max-width: 576px) {
  .${TABLE_CLASS} table { font-size: 12px; letter-spacing: 0; }
  .${TABLE_CLASS} :is(th, td) { padding: 0 4px !important; }
  .${TABLE_CLASS} :is(th, td):is(:first-child, :nth-child(n + 6)), .${TABLE_CLASS} th .v-icon { display: none; }
}
</style>
`;
