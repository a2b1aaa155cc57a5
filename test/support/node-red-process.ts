// A real Node-RED in a process of its own, with the packed package installed.
// METERING_NODE_RED names the folder of another node-red package, and METERING_NODE another Node.js binary.
import { randomUUID } from "node:crypto";
import { copyFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { installedPackage } from "./packed";
import { nodeBinary, scratchFolder, start } from "./processes";

const START_LIMIT = 60_000;
const EMAIL = "node-red-node-email";
const home = process.env.METERING_NODE_RED || dirname(require.resolve("node-red/package.json"));

/**
 * Puts nodes on one tab beside a Catch node. What they send is seen only if they are wired, so they get a sink.
 * A `meter-bus`, and a node given `z: undefined`, stays a config node.
 */
export function onTab(nodes, tab = "tab") {
  const sink = `${tab}-sink`;
  const place = (node, row) =>
    node.type === "meter-bus" || ("z" in node && !node.z)
      ? node
      : { z: tab, x: 200, y: 60 + 60 * row, wires: [[sink]], ...node };
  return [
    { id: tab, type: "tab", label: tab },
    ...[...nodes, { id: `${tab}-catch`, type: "catch" }].map(place),
    { id: sink, type: "debug", z: tab, x: 600, y: 60, active: false, wires: [] },
  ];
}

/**
 * - `settings`: added to settings.js, as JSON. With `adminAuth`, give `login: { username, password }` for `deploy`.
 * - `script`: appended to settings.js, for settings that are functions.
 * - `dashboard`: also loads @flowfuse/node-red-dashboard.
 * - `email`: also loads node-red-node-email.
 * - `installed`: a project folder that has the package, in place of the packed one.
 * - `userDir`: that of an instance that was stopped, to start it again.
 */
export async function startNodeRed({
  settings = {},
  script = "",
  login,
  dashboard = false,
  email = false,
  installed,
  userDir,
  env,
} = {}) {
  if (!userDir) {
    installed ??= await installedPackage();
    userDir = scratchFolder("node-red");
    symlinkSync(join(installed, "node_modules"), join(userDir, "node_modules"));
    copyFileSync(join(installed, "package.json"), join(userDir, "package.json"));
    writeFileSync(join(userDir, "flows.json"), "[]");
  }
  const all = {
    uiHost: "127.0.0.1",
    uiPort: 0,
    flowFile: "flows.json",
    credentialSecret: "for tests",
    telemetry: { enabled: false, updateNotification: false },
    // Node-RED finds the dashboard beside itself.
    externalModules: { palette: { denyList: [!dashboard && "@flowfuse/*", !email && EMAIL].filter(Boolean) } },
    ...(email && process.env.METERING_NODE_RED && { nodesDir: dirname(require.resolve(`${EMAIL}/package.json`)) }),
    ...settings,
    // Monaco takes a third of the time that the editor needs to load, and none of our dialogs has a code editor.
    editorTheme: { tours: false, palette: { catalogues: [] }, codeEditor: { lib: "ace" }, ...settings.editorTheme },
  };
  writeFileSync(join(userDir, "settings.js"), `module.exports = ${JSON.stringify(all, null, 2)};\n${script}`);
  const program = start(nodeBinary, [join(__dirname, "node-red-probe.mjs"), home, "--userDir", userDir], {
    cwd: userDir,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });

  const sent = [];
  const statuses = [];
  const missing = new Set();
  let starts = 0;
  program.child.on("message", (event) => {
    if (event.sent) sent.push(event.sent);
    if (event.status) statuses.push(event.status);
    if (event.missing) missing.add(event.missing);
    if (event.started) starts++;
  });
  const [url] = await program.printed(/(?<=Server now running at )http:\/\/127\.0\.0\.1:\d+(?=\/)/);
  await program.waitFor(() => starts > 0, "its flows started");

  /** Calls the admin API, logged in if there is a `login`. */
  let token;
  const request = (path, { body, headers, method = body ? "POST" : "GET" } = {}) =>
    fetch(url + path, {
      method,
      body: body && JSON.stringify(body),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
  if (login) {
    const body = { client_id: "node-red-admin", grant_type: "password", scope: "*", ...login };
    token = (await (await request("/auth/token", { body })).json()).access_token;
  }

  const messages = (matches) => sent.filter(matches).map(({ msg }) => msg);
  const send = (id, msg = {}) => void program.child.send({ id, msg });

  return {
    url,
    userDir,
    pid: program.child.pid,
    request,
    /** Every `{ id, type, port, msg }` that a wired node has sent, as JSON has it. */
    sent,
    /** Every `{ id, fill, shape, text }`. */
    statuses,
    outputs: (id) => messages((event) => event.id === id),
    /** What the Catch nodes have sent. */
    errors: () => messages(({ type }) => type === "catch"),
    log: program.output,
    /** Resolves with the first truthy result of `look`; a failure shows the log. */
    until: program.waitFor,
    send,

    /** `type` is `full`, `nodes` or `flows`. Resolves once the flows have started. */
    async deploy(flows, type = "full") {
      const [before, logged] = [starts, program.output().length];
      const response = await request("/flows", { body: flows, headers: { "node-red-deployment-type": type } });
      if (!response.ok) throw new Error(`The deploy failed with ${response.status}: ${await response.text()}`);
      const stuck = () => /Waiting for missing types.*\n.*\n/.exec(program.output().slice(logged));
      await program.waitFor(() => starts > before || stuck(), "the deployed flows started");
      if (starts === before) throw new Error(stuck()[0]);
    },

    /** Sends a message, and resolves with the node's first output for it, or with what a Catch node got (`msg.error`). */
    async ask(id, msg = {}) {
      const asked = randomUUID();
      const startedBy = Date.now() + START_LIMIT;
      missing.delete(id);
      send(id, { ...msg, asked });
      const answer = await program.waitFor(() => {
        // Node-RED answers the editor's deploy before it has started the flows.
        if (missing.delete(id)) {
          if (Date.now() > startedBy) throw new Error(`There is no running node ${id}:\n${program.output()}`);
          send(id, { ...msg, asked });
        }
        return sent.find((event) => event.msg.asked === asked && (event.id === id || event.type === "catch"));
      }, `${id} answered`);
      return answer.msg;
    },

    /** Forgets the messages and statuses so far. */
    forget() {
      sent.length = statuses.length = 0;
    },

    /** Resolves with the exit code. */
    stop: program.stop,
  };
}
