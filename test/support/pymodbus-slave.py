"""An SDM230 (unit 1) and an EM21 (unit 2) as literal registers, served by pymodbus.

Usage: pymodbus-slave.py (serial PATH | tcp PORT | modbus-tcp PORT | modbus-udp PORT). It prints each write that it gets.
"""
import asyncio
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer, ModbusUdpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer


class Registers(ModbusSparseDataBlock):
    def __init__(self, runs, zeros=0, single_words=None):
        values = dict.fromkeys(range(zeros), 0)
        for start, words in runs.items():
            values.update(enumerate((int(word, 16) for word in words.split()), start))
        super().__init__(values)
        self.single_words = single_words or {}

    def getValues(self, address, count=1):
        if count == 1 and address in self.single_words:
            return [self.single_words[address]]
        return super().getValues(address, count)

    def setValues(self, address, values, use_as_default=False):
        print(f"write {address:04X}:", *(f"{value:04X}" for value in values), flush=True)
        super().setValues(address, values)


sdm230_inputs = Registers(
    {
        0x0000: "4366 3333",  # 230.2 V
        0x0006: "4088 0000",  # 4.25 A
        0x000C: "C470 A000",  # -962.5 W
        0x001E: "BF00 0000",  # -0.5
        0x0046: "4248 0000 462A 7500 4148 0000",  # 50 Hz, 10909.25 kWh in, 12.5 kWh out
        0x0156: "462A A700",  # 10921.75 kWh
    },
    zeros=0x0184,
)
sdm230_holdings = Registers(
    {
        0x000C: "42C8 0000",  # 100 ms
        0x0012: "0000 0000 3F80 0000",  # 8N1, address 1
        0x001C: "4000 0000",  # 9600 baud
        0x0056: "4080 0000",
        0xF500: "1501 0060",
        0xF910: "0000",
        0xF920: "0002",
        0xF930: "4120 0000",
        0xFC00: "0140 6F40",  # 21000000
    }
)
em21 = Registers(
    {
        0x0000: "090A 0000 08FC 0000 FFFF 7FFF",  # 231.4 V, 230 V, overflow
        0x000C: "1074 0000 86A0 0001",  # 4.212 A, 100 A
        0x0028: "DA67 FFFF",  # -962.5 W
        0x0031: "FC4A 0000 0032 AA25 0001",  # -0.95, L1-L2-L3, 50 Hz, 10909.3 kWh
        0x0302: "0000 0003 0000",
        0x1000: "0000 0000 0000 000A 0000 000A 0000 000A 0002",
        0x3000: "0000",
    },
    zeros=0x0038,
    single_words={0x000B: 57},
)

context = ModbusServerContext(
    {
        1: ModbusSlaveContext(ir=sdm230_inputs, hr=sdm230_holdings, zero_mode=True),
        2: ModbusSlaveContext(ir=em21, hr=em21, zero_mode=True),
    },
    single=False,
)


async def main(kind, place):
    if kind == "serial":
        server = ModbusSerialServer(context, ModbusRtuFramer, port=place, baudrate=9600, ignore_missing_slaves=True)
        await server.start()
    else:
        framer = ModbusRtuFramer if kind == "tcp" else ModbusSocketFramer
        address = ("127.0.0.1", int(place))
        serve = ModbusUdpServer if kind == "modbus-udp" else ModbusTcpServer
        server = serve(context, framer, address=address, allow_reuse_address=True, ignore_missing_slaves=True)
        serving = asyncio.create_task(server.serve_forever())
        await asyncio.wait([serving, server.serving], return_when=asyncio.FIRST_COMPLETED)
        if serving.done():
            serving.result()
    print("ready", flush=True)
    await asyncio.Event().wait()


asyncio.run(main(*sys.argv[1:]))
