// The editor fetches this bundle at the first press of "Add a dashboard".
import { withDashboard } from ".";

declare global {
  interface Window {
    withMeteringDashboard: typeof withDashboard;
  }
}

window.withMeteringDashboard = withDashboard;
