// The button that downloads a backup of the whole file.
import type { Failure } from "../../admin/routes";
import { button, saveFile } from "../browser/dom";
import type { RecordsContext } from "./context";

/** Through jQuery, because Node-RED adds the user's token there. */
async function fetchBackup(file: string): Promise<Blob> {
  const request = { url: "metering/records-backup", method: "POST", contentType: "application/json" };
  const blob = (await Promise.resolve(
    $.ajax({ ...request, data: JSON.stringify({ file }), xhrFields: { responseType: "blob" } }),
  ).catch(() => {
    throw new Error("The backup did not arrive. Check that Node-RED runs and that you are logged in.");
  })) as Blob;
  if (blob.type.includes("json")) throw new Error((JSON.parse(await blob.text()) as Failure).failure.message);
  return blob;
}

export function backupButton({ file, time, failed }: RecordsContext, label = "Download a backup"): HTMLElement {
  const save = async (): Promise<void> => {
    made.disabled = true;
    try {
      const backup = await fetchBackup(file.file);
      const name = `${file.name.replace(/^.*[\\/]|\.\w+$/g, "")}-${time(Date.now()).slice(0, 10)}.db`;
      saveFile(name, backup);
    } catch (error) {
      failed(error);
    }
    made.disabled = false;
  };
  const made = button(label, "download", () => void save());
  return made;
}
