<template>
  <div class="bus-health">
    <div v-for="bus in msg?.payload ?? []" :key="bus.name" class="bus" :class="{ troubled: bus.online < bus.meters }">
      <div class="meter-name"><span class="dot"></span>{{ bus.name }}</div>
      <div class="bus-load"><div :style="{ width: bus.load + '%' }"></div></div>
      <div class="meter-device">{{ bus.online }} of {{ bus.meters }} online · load {{ bus.load }} %</div>
      <div class="meter-device">{{ bus.requests }} requests · {{ bus.errors }} failed</div>
    </div>
  </div>
</template>
