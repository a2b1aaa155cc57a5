// A pty takes any line settings without showing them, so they are checked here on a recording binding.
import assert from "node:assert/strict";
import { SerialTransport } from "../../../lib/meters/transports/serial";
import { defaultLine } from "../../../lib/meters/transports/transport";

function recordingBinding() {
  const calls = [];
  const binding = {
    async open({ path, ...line }) {
      calls.push(["open", path, line]);
      return {
        read: () => new Promise((_, reject) => (binding.fail = reject)),
        update: async (settings) => void calls.push(["update", settings]),
        set: async (levels) => Promise.reject(calls.push(["set", levels])),
        close: async () => void calls.push(["close"]),
      };
    },
  };
  return { binding, calls };
}

describe("the serial transport", () => {
  it("changes the baud rate in place, and reopens for anything else without calling that a loss", async () => {
    const { binding, calls } = recordingBinding();
    const transport = new SerialTransport("COM3", binding);
    await transport.open(defaultLine, { data: assert.fail, lost: assert.fail });
    await transport.configure({ ...defaultLine, baudRate: 2400 });
    await transport.configure({ ...defaultLine, parity: "even", rts: false, dtr: true });
    await transport.close();
    assert.deepEqual(calls, [
      ["open", "COM3", { baudRate: 9600, dataBits: 8, parity: "none", stopBits: 1 }],
      ["update", { baudRate: 2400 }],
      ["close"],
      ["open", "COM3", { baudRate: 9600, dataBits: 8, parity: "even", stopBits: 1 }],
      ["set", { rts: false, dtr: true }],
      ["close"],
    ]);
  });

  it("applies the same settings afresh without closing the port, which would drop DTR", async () => {
    const { binding, calls } = recordingBinding();
    const transport = new SerialTransport("ttyUSB0", binding);
    await transport.open(defaultLine, {});
    await transport.configure(defaultLine);
    assert.deepEqual(calls.slice(1), [["open", "ttyUSB0", { ...defaultLine, lock: false }], ["close"]]);
  });

  it("takes a name with the prefix of Windows, which serialport adds itself", async () => {
    const { binding, calls } = recordingBinding();
    await new SerialTransport("\\\\.\\COM15", binding).open(defaultLine, {});
    assert.equal(calls[0][1], "COM15");
  });

  it("reports a failed read as a lost port", async () => {
    const { binding } = recordingBinding();
    const lost = new Promise((resolve) => {
      void new SerialTransport("COM3", binding)
        .open(defaultLine, { lost: resolve })
        .then(() => binding.fail(new Error("EIO")));
    });
    assert.equal(await lost, "EIO");
  });
});
