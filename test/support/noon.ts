/** A time zone in which it is now between twelve and one: no day ends soon, and the simulator's solar house exports. */
export function zoneAtNoon() {
  const ahead = 12 - new Date().getUTCHours();
  return `Etc/GMT${ahead > 0 ? "-" : "+"}${Math.abs(ahead)}`;
}
