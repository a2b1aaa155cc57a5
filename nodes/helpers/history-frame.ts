// What the dashboard shows for a meter-history node: the page in a frame, and the styles of a page of meters.

// "Add a dashboard" gives these classes to its widgets. They are stored in users' flows.
export const GAUGE_CLASS = "metering-gauge";
export const TABLE_CLASS = "metering-meters";
/** Of the group around the frame, which then does not show, since the history has cards of its own. */
export const BARE_CLASS = "metering-bare";

/** The history's address as seen from the dashboard's, so that it holds behind a proxy too. */
function relativePath(historyPath: string, dashboardPath: string): string {
  const up = dashboardPath.split("/").flatMap((part) => (part ? "../" : []));
  return `${up.join("")}${historyPath.slice(1)}/`;
}

/** `historyPath` must have been checked, since it becomes part of a script. */
export const historyFrame = (historyPath: string, dashboardPath: string): string => `<template>
  <iframe ref="frame" class="metering-history" title="History" :src="address" :style="{ height: height + 'px' }"></iframe>
</template>

<script>
export default {
  data() {
    return { path: "${relativePath(historyPath, dashboardPath)}", height: 600 };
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
.metering-history { display: block; width: 100%; border: 0; scroll-margin-top: 80px; }
.${GAUGE_CLASS} .nrdb-ui-gauge-value span { font-size: 26px !important; line-height: 1.2 !important; }
.${TABLE_CLASS} tbody tr { cursor: pointer; }
.${TABLE_CLASS} tbody tr:hover { background: rgba(128, 128, 128, 0.1); }
.${TABLE_CLASS} :is(th, td) { padding: 0 10px !important; }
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
