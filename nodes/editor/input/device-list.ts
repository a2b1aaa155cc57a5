// The devices that the running node has heard. The user says here that one has gone, or has replaced another.
import { reasonOf } from "../../../lib/base/errors";
import type { Heard } from "../../types/input";
import { button, element, fill, table } from "../browser/dom";

type Action = "forget" | "promote";
type ListedDevice = Heard["devices"][number];

export class DeviceList {
  readonly root = element("div.metering-devices");
  private readonly question = element("div");
  private drawn = "";

  constructor(private readonly change: (action: Action, key: string) => Promise<void>) {}

  show(devices: ListedDevice[]): void {
    if (this.drawn === JSON.stringify(devices)) return;
    this.drawn = JSON.stringify(devices);
    const rows = devices.map((device) => [
      device.labels.join(", "),
      device.id,
      element(
        "span.metering-actions",
        device.canReplace && button("Give it the node's name", "exchange", () => this.confirm("promote", device)),
        button("Forget", "trash-o", () => this.confirm("forget", device)),
      ),
    ]);
    fill(this.root, rows.length > 0 && table(["Meter", "Device", ""], rows), this.question);
  }

  private confirm(action: Action, { key, id }: ListedDevice): void {
    const sentence =
      action === "forget"
        ? `The node will no longer expect ${id}. What was recorded stays. If it sends again, it is taken as a new device.`
        : `${id} will take the place of the device that has the node's name, and go on with its history as an exchanged meter. What it has recorded so far stays under its present name.`;
    const agree = (): void =>
      void this.change(action, key).then(
        () => fill(this.question),
        (error) => fill(this.question, element("p.metering-problem", reasonOf(error))),
      );
    const answers = [button("Do it now", "check", agree), button("Leave it", "times", () => fill(this.question))];
    fill(this.question, element("p.metering-warning", sentence), element("div.metering-actions", ...answers));
    this.question.scrollIntoView({ block: "nearest" });
  }
}
