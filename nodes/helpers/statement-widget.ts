// What the dashboard shows for a meter-statement node: a Vue component, in the form that its ui-template takes.

export const periodLabels = {
  lastMonth: "Last month",
  thisMonth: "This month so far",
  lastYear: "Last year",
  thisYear: "This year so far",
  dates: "Between two dates",
};
export const stepLabels = { total: "A row for each meter", month: "A row for each month", day: "A row for each day" };

export const ROUTE = "/meter-statement";
export const TICKET_HEADER = "x-statement-ticket";

const items = (labels: Record<string, string>): string =>
  JSON.stringify(Object.entries(labels).map(([value, title]) => ({ value, title })));

const field = 'variant="outlined" density="compact" hide-details style="flex: 1 1 220px"';

export const widget = `
<template>
  <div style="display: flex; flex-wrap: wrap; align-items: center; gap: 12px; padding-top: 6px">
    <v-select v-model="period" :items="periods" label="Period" ${field}></v-select>
    <v-text-field v-if="period === 'dates'" v-model="first" type="date" label="First day" ${field}></v-text-field>
    <v-text-field v-if="period === 'dates'" v-model="last" type="date" label="Last day" ${field}></v-text-field>
    <v-select v-model="step" :items="steps" label="Detail" ${field}></v-select>
    <v-btn color="primary" variant="flat" height="40" prepend-icon="mdi-download" style="flex: 1 1 220px"
      :loading="busy" :disabled="busy" @click="download">Download CSV</v-btn>
    <div v-if="problem" role="alert" class="text-error" style="flex: 100%">{{ problem }}</div>
  </div>
</template>
<script>
export default {
  data() {
    return {
      periods: ${items(periodLabels)}, steps: ${items(stepLabels)},
      period: "lastMonth", step: "total", first: "", last: "", busy: false, problem: "",
    };
  },
  methods: {
    download() {
      const ticket = crypto.getRandomValues(new Uint32Array(6)).join("-");
      this.send({ ticket, period: this.period, step: this.step, first: this.first, last: this.last });
      this.busy = true;
      this.problem = "";
      this.collect(ticket, 20)
        .then((answer) => (answer.problem ? (this.problem = answer.problem) : this.save(answer)))
        .catch(() => (this.problem = "Node-RED cannot be reached, or you are no longer logged in. Reload the page."))
        .finally(() => (this.busy = false));
    },
    collect(ticket, tries) {
      const url = this.setup.basePath.replace(/[/]$/, "") + "${ROUTE}";
      return fetch(url, { method: "POST", headers: { "${TICKET_HEADER}": ticket } }).then((response) => {
        // This request may have overtaken the ticket.
        if (response.status !== 404 || tries === 0) return response.json();
        return new Promise((resolve) => setTimeout(resolve, 500)).then(() => this.collect(ticket, tries - 1));
      });
    },
    save(answer) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([answer.csv], { type: "text/csv" }));
      link.download = answer.filename;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
};
</script>`;
