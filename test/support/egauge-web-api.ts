// The login of the eGauge's JSON interface, and replies for it to guard.
import { createHash } from "node:crypto";

export const login = { username: "owner", password: "s3cr:et/é" };
const REALM = "eGauge Administration";
const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");

/** A real meter's counters for two minutes, and the vendor's worked examples. */
// prettier-ignore
export const replies = {
  minutes: {
    ts: "1729883710",
    registers: [
      { name: "use", type: "P", idx: 0 }, { name: "voltage_a", type: "V", idx: 2, did: 3 }, { name: "current_a", type: "I", idx: 9, did: 14 },
      { name: "powerFactor", type: "#3", idx: 12, did: 2 }, { name: "Grid", type: "P", idx: 17, did: 0 },
      { name: "Grid*", type: "S", idx: 19, did: 9 }, { name: "reactivePower", type: "PQ", idx: 20, did: 21 },
    ],
    ranges: [{ ts: "1729883700", delta: 60, rows: [
      ["10044744826787", "9350993969396", "29259937154145", "69654958872", "10044744826787", "10766452853437", "3799659500897"],
      ["10044736304528", "9350986616318", "29259913584803", "69654903108", "10044736304528", "10766443683212", "3799656115760"],
    ] }],
  },
  live: {
    ts: "1679506470.000420096",
    registers: [{ name: "Mains", type: "P", idx: 3, did: 0, rate: 2400 }, { name: "Room", type: "T", idx: 8, did: 5, rate: 13.5629997 }],
    ranges: [{ ts: "1679506470.000420096", delta: 1, rows: [["7200000", "7494425049"]] }],
  },
  listed: {
    ts: "1678477555.154",
    registers: [{ name: "Room", type: "T", idx: 8, did: 5 }],
    ranges: [{ ts: "1678477555.154", delta: 1, rows: [["7494425049"]] }, { ts: "1678391100", delta: 60, rows: [["7033149079"]] }],
  },
  team: { result: { lag: 0.195, reg: { Grid: { available: true, last: { update: "1708042434", val: "1190154529" }, excess: "0" } } } },
};

/**
 * An answer for `egaugeServer`. `data(path, query)` gives what a logged-in user gets. A test may alter `state`:
 * `tokens` are the valid ones, `denied` matches the paths for which the user lacks the right, `staleNonces` is how
 * many logins come too late, and `xml` answers outside /api.
 */
export function webApi(data, state = {}) {
  const xmlOff = (_, __, response) => void response.writeHead(404).end("<html>Not found</html>");
  Object.assign(state, { tokens: new Set(), logins: 0, staleNonces: 0, xml: xmlOff, ...state });
  const nonces = new Set();
  return (query, request, response) => {
    const [, path] = /^\/api\/([^?]*)/.exec(request.url) ?? [];
    if (path === undefined) return state.xml(query, request, response);
    const send = (body, status = 200) =>
      void response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));
    if (path === "auth/login") {
      return void request.toArray().then((pieces) => {
        if (request.method !== "POST" || request.headers["content-type"] !== "application/json") return send({}, 400);
        const { rlm, usr, nnc, cnnc, hash } = JSON.parse(Buffer.concat(pieces).toString());
        const right = usr === login.username && hash === md5(md5(usr, REALM, login.password), nnc, cnnc);
        state.logins++;
        if (!nonces.delete(nnc) || state.staleNonces-- > 0 || rlm !== REALM || !right) return send({ error: "No." });
        state.tokens.add(`head.${state.logins}.signature`);
        send({ jwt: `head.${state.logins}.signature`, rights: ["save"] });
      });
    }
    if (!state.tokens.has(request.headers.authorization?.replace("Bearer ", "")) || state.denied?.test(path)) {
      const nnc = `nonce ${state.logins} ${nonces.size}`;
      nonces.add(nnc);
      return send({ rlm: REALM, nnc, error: "Authentication required." }, 401);
    }
    return send(path === "auth/rights" ? { usr: login.username, rights: ["save"] } : data(path, query));
  };
}
