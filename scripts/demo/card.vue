<template>
  <div class="meter-card" :class="{ stale }">
    <div class="meter-name"><span class="dot"></span>{{ meter.name }}</div>
    <div class="meter-device">{{ meter.device }}</div>
    <div v-for="(label, name) in meter.shows" :key="name" class="meter-value">
      <span>{{ label }}</span>
      <b>{{ shown(name) }}</b>
    </div>
  </div>
</template>

<script>
export default {
  data() {
    return { meter: METER, stale: true };
  },
  watch: {
    msg: {
      immediate: true,
      handler(msg) {
        clearTimeout(this.timer);
        this.stale = !msg?.payload;
        this.timer = setTimeout(() => (this.stale = true), 20000);
      },
    },
  },
  unmounted() {
    clearTimeout(this.timer);
  },
  methods: {
    shown(name) {
      const value = this.msg?.payload?.[name] ?? "–";
      if (typeof value === "boolean") return value ? "yes" : "no";
      if (typeof value !== "number") return value;
      const unit = this.msg.units[name] ?? "";
      const large = Math.abs(value) >= 1000 && { W: "kW", Ω: "kΩ", kWh: "MWh" }[unit];
      const number = large ? value / 1000 : value;
      const digits = unit === "W" && !large ? 0 : Math.abs(number) < 10 ? 2 : 1;
      return `${number.toLocaleString([], { minimumFractionDigits: digits, maximumFractionDigits: digits })} ${large || unit}`;
    },
  },
};
</script>
