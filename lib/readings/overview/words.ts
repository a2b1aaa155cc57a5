// Figures as a person reads them.

const THOUSANDS: Readonly<Record<string, string>> = { W: "kW", Ω: "kΩ" };
const DECIMALS: Readonly<Record<string, number>> = { W: 0, kW: 2, kWh: 1, "m³": 3, "m³/h": 3 };
export const NOTHING = "–";

let collator: Intl.Collator | undefined;

/** `Flat 2` comes before `Flat 10`. */
export function byLabel(a: string, b: string): number {
  return (collator ??= new Intl.Collator("en", { numeric: true })).compare(a, b);
}

/** Such as `5.54 kW`. */
export function amount(value: number | null, unit = ""): string {
  if (value === null) return NOTHING;
  if (Math.abs(value) >= 1000 && Object.hasOwn(THOUSANDS, unit)) return amount(value / 1000, THOUSANDS[unit]);
  const usual = Math.abs(value) < 10 ? 2 : 1;
  const decimals = Object.hasOwn(DECIMALS, unit) ? DECIMALS[unit] : usual;
  return `${value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "")} ${unit}`.trim();
}

export function ago(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds} s ago`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min ago`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h ago` : `${Math.round(seconds / 86_400)} days ago`;
}
