/** The function code of a request in hex. */
export const functionOf = (request) => parseInt(request.slice(3, 5), 16);

/** The requests that are anything but a read of registers, an echo test or a report of the slave id. */
export const writesAmong = (sent) => sent.filter((request) => ![3, 4, 8, 0x11].includes(functionOf(request)));

/** The device, except that `instead` may answer a request (as hex) otherwise; null stands for silence. */
export const except = (device, instead) => ({
  ...device,
  receive(request) {
    const reply = instead(request.toString("hex").toUpperCase());
    if (reply === undefined) return device.receive(request);
    return reply === null ? undefined : Buffer.from(reply.replace(/\s/g, ""), "hex");
  },
});
