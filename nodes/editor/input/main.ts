// The dialog of meter-input: the chosen values, the last messages, and the devices that the node has heard. It is a
// bundle of its own, which the editor fetches when the dialog is first opened.
import { reasonOf } from "../../../lib/base/errors";
import type { Heard } from "../../types/input";
import { ask } from "../browser/ask";
import { element, fill } from "../browser/dom";
import type { Form } from "../browser/form";
import { DeviceList } from "./device-list";
import { MessageView } from "./message-view";
import { ValueList } from "./value-list";

/** In ms. */
const [POLL, AFTER_EDIT] = [2000, 250];

function open(form: Form, path: string): (edited?: string) => void {
  const values = new ValueList(form);
  const messages = new MessageView((leaf, topic) => values.add(leaf, topic));
  const devices = new DeviceList(async (action, key) => {
    await ask("input-device", { path, action, key });
    later(0);
  });
  const trouble = element("div.metering-problem");
  form.root.append(element("div.metering-panel.metering-input", trouble, messages.root, devices.root));
  let timer: number | undefined;
  let asked = 0;

  async function refresh(): Promise<void> {
    const turn = ++asked;
    try {
      const { heard } = await ask<{ heard?: Heard }>("input-heard", { path, properties: form.values() }, form.closed);
      if (turn !== asked) return;
      fill(trouble);
      messages.show(heard?.messages, form.values().source === "custom");
      devices.show(heard?.devices ?? []);
    } catch (error) {
      fill(trouble, `Its messages cannot be shown. ${reasonOf(error)}`);
    }
    later(POLL);
  }

  function later(delay: number): void {
    clearTimeout(timer);
    if (!form.closed.aborted) timer = window.setTimeout(() => void refresh(), delay);
  }

  form.closed.addEventListener("abort", () => clearTimeout(timer));
  later(0);
  return (edited) => edited && later(AFTER_EDIT);
}

window.openMeteringInput = open;
