// Web servers on 127.0.0.1 that play an eGauge.
import { createServer } from "node:http";
import { Meter } from "../../lib";

/** Figures 1 to 4 of the vendor's document. */
export const figures = {
  live: `<?xml version="1.0" encoding="UTF-8" ?>
<data serial="0x78666e4d">
  <ts>1284607004</ts>
  <r t="P" n="Grid"><v>5196771697</v></r>
  <r t="P" n="Solar"><v>21308130148</v></r>
  <r t="P" n="Grg&Bth (PHEV)"><v>17601054087</v></r>
</data>`,
  legacy: `<?xml version="1.0" encoding="UTF-8" ?>
<measurements serial="0x7866e4d">
  <timestamp>1284607004</timestamp>
  <cpower src="Grg&Bth (PHEV)" i="11" u="1">-988.9</cpower>
  <cpower src="Solar" i="5" u="8">-1.9</cpower>
  <cpower src="Grid" i="1" u="0">604.70</cpower>
  <cpower src="Grid" i="3" u="1">1621.5</cpower>
  <meter title="Grid"><energy>1443.5</energy><energyWs>5196771697</energyWs><power>2226.2</power></meter>
  <meter title="Solar"><energy>5918.9</energy><energyWs>21308130148</energyWs><power>-1.9</power></meter>
  <meter title="Grg&Bth (PHEV)"><energy>4889.2</energy><energyWs>17601054087</energyWs><power>-988.9</power></meter>
  <frequency>59.98</frequency>
  <voltage>119.0</voltage><voltage>118.3</voltage>
  <current>5.495</current><current>14.152</current><current>0.223</current><current>0.136</current>
</measurements>`,
  status: `<?xml version="1.0" encoding="UTF-8" ?>
<status>
  <lag unit="ms">227</lag>
  <reg><name>Grid</name><available>1</available><last_update>1312472842</last_update><excess>0</excess><last_val>0</last_val></reg>
  <reg><name>Solar</name><available>0</available><last_update>1312472842</last_update><excess>0</excess><last_val>0</last_val></reg>
</status>`,
  stored: `<?xml version="1.0" encoding="UTF-8" ?>
<group serial="0x37cdd096">
<data columns="3" time_stamp="0x4c9197e4" time_delta="60" epoch="0x47395980">
  <cname t="P">Grid</cname>
  <cname t="P">Solar</cname>
  <cname t="P">Grg&Bth (PHEV)</cname>
  <r><c>5203642184</c><c>21308125431</c><c>17598056700</c></r>
  <r><c>5203503484</c><c>21308125526</c><c>17598116405</c></r>
  <r><c>5203368999</c><c>21308125626</c><c>17598176060</c></r>
</data>
</group>`,
};

/** `answer(query, request, response)` returns the body, or nothing if it answers by itself. */
export function egaugeServer(answer) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const body = answer(new URL(request.url, "http://127.0.0.1").searchParams, request, response);
    if (typeof body === "string") response.end(body);
  });
  return { server, requests };
}

export const meterMaker = (url, properties) => (more) =>
  new Meter({ family: "egauge", url, timeZone: "UTC", ...properties, ...more });

/** Returns `serve(answer, properties)`, and closes what it made after each test. */
export function useEgaugeServers() {
  const closers = [];
  afterEach(() => Promise.all(closers.splice(0).map((close) => close())));
  return async (answer, properties = {}) => {
    const { server, requests } = egaugeServer(answer);
    await new Promise((done) => server.listen(0, "127.0.0.1", done));
    const host = `127.0.0.1:${server.address().port}`;
    const meterAt = meterMaker(host, properties);
    const close = () => new Promise((done) => server.close(done).closeAllConnections());
    closers.push(close);
    return { meter: meterAt(), meterAt, host, requests, close };
  };
}
