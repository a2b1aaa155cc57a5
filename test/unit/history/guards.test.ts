import assert from "node:assert/strict";
import sinon from "sinon";
import { PageGuards } from "../../../nodes/helpers/page-guards";

const request = (cookie = "") => ({ headers: { cookie }, url: "/energy/", socket: { remoteAddress: "127.0.0.1" } });

/** Returns what becomes of a visitor with that cookie: `served`, or the reason why not. */
function guardedBy(settings, plugins = []) {
  const guards = new PageGuards({ settings, plugins: { getByType: () => plugins } }, () => undefined);
  return (cookie) =>
    guards.admit(request(cookie), {}).then(
      () => "served",
      (refusal) => refusal.message,
    );
}
const bySocket = (ioMiddleware) => guardedBy({ dashboard: { ioMiddleware } });

describe("the guards of a page", () => {
  afterEach(() => sinon.restore());

  it("run in their order, from lists too, and under the dashboard's older name", async () => {
    const ran = [];
    const guard = (name) => (_request, _response, next) => (ran.push(name), next());
    const visit = guardedBy({ httpNodeMiddleware: [guard("a"), [guard("b")]], ui: { middleware: guard("c") } });
    assert.deepEqual([await visit(), ran], ["served", ["a", "b", "c"]]);
  });

  it("serve nobody whose guard throws or rejects", async () => {
    const failing = async () => Promise.reject(new Error("The login server is down."));
    assert.equal(await guardedBy({ httpNodeMiddleware: failing })(), "The login server is down.");
    assert.match(await bySocket(failing)(), /ioMiddleware did not let you in/);
  });

  for (const [manner, guard] of Object.entries({
    "with an error": (socket, next) => next(socket.handshake.headers.cookie === "good" ? undefined : new Error("No.")),
    "by disconnecting": (socket, next) => (socket.request.headers.cookie === "good" ? next() : socket.disconnect(true)),
    "by disconnecting after it has called next": (socket, next) => (
      next(),
      socket.request.headers.cookie === "good" || socket.disconnect()
    ),
  })) {
    it(`keep out whom the socket's guard refuses ${manner}`, async () => {
      const visit = bySocket(guard);
      assert.match(await visit("bad"), /closed to you, as the dashboard is/);
      assert.equal(await visit("good"), "served");
    });
  }

  it("keep out whom the socket's guard never answers", async () => {
    const clock = sinon.useFakeTimers();
    const outcome = bySocket(() => undefined)();
    await clock.tickAsync(5000);
    assert.match(await outcome, /did not let you in/);
  });

  it("keep out whom a plugin of the dashboard sends nothing to", async () => {
    const hooks = { onIsValidConnection: (socket) => socket.handshake.headers.cookie === "good" };
    const visit = guardedBy({}, [{ id: "login", hooks }, { id: "theme" }]);
    assert.deepEqual(
      [/plugin login did not let you in/.test(await visit("bad")), await visit("good")],
      [true, "served"],
    );
  });

  it("close the page to everyone, and say why, where a guard needs a real socket or is no function", async () => {
    assert.match(
      await bySocket((socket, next) => (socket.use(() => undefined), next()))(),
      /cannot apply .* uses socket\.use/,
    );
    assert.match(await guardedBy({ dashboard: { middleware: "login" } })(), /dashboard\.middleware is not a function/);
  });

  it("close the page once a guard has turned a visitor away too late", async () => {
    let socket;
    const visit = bySocket((given, next) => ((socket = given), next()));
    await visit();
    socket.disconnect();
    assert.match(await visit(), /turns visitors away after it has let them in/);
  });
});
