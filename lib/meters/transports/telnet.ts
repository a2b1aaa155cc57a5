// Signs that a serial server speaks telnet (also called RFC 2217) in place of passing raw bytes.

export const TELNET =
  "The serial server is in telnet mode, which alters the bytes. Set it to raw TCP, often called TCP server mode.";

/** Telnet opens with FFh and then WILL, WON'T, DO or DON'T (FBh to FEh), and the number of an option. */
export function opensTelnet(greeting: Buffer): boolean {
  const [escape, verb = 0] = greeting;
  return greeting.length >= 3 && escape === 0xff && verb >= 0xfb && verb <= 0xfe;
}

/** Telnet sends FFh twice, and may put 00h after 0Dh. */
export function undoTelnet(bytes: Buffer): Buffer {
  const text = bytes.toString("latin1").replaceAll("\xff\xff", "\xff");
  return Buffer.from(bytes.includes("\r\0") ? text.replaceAll("\r\0", "\r") : text, "latin1");
}
