// The example that answers a .Net, in Node-RED's runtime and over HTTP.
import assert from "node:assert/strict";
import { once } from "node:events";
import injectNode from "@node-red/nodes/core/common/20-inject";
import catchNode from "@node-red/nodes/core/common/25-catch";
import functionNode from "@node-red/nodes/core/function/10-function";
import httpNodes from "@node-red/nodes/core/network/21-httpin";
import express from "express";
import example from "../../examples/wattsup-post.json";
import metering from "../../nodes/metering";
import { helper } from "../support/flow";

describe("the example wattsup-post", () => {
  let server;
  afterEach(async () => {
    server?.close().closeAllConnections();
    await helper.unload();
  });

  it("changes nothing until a button is pressed, and then only that meter", async () => {
    const app = express();
    const served = (RED) => httpNodes(Object.create(RED, { httpNode: { value: app }, settings: { value: {} } }));
    const flow = example.map((node) => (["debug", "comment"].includes(node.type) ? { ...node, type: "helper" } : node));
    await helper.load([metering, injectNode, catchNode, functionNode, served], flow);
    await once((server = app.listen(0, "127.0.0.1")), "listening");
    const post = async (body, type = "application/x-www-form-urlencoded") => {
      const url = `http://127.0.0.1:${server.address().port}/wattsup`;
      const response = await fetch(url, { method: "POST", body, headers: { "content-type": type } });
      return `${response.status} ${await response.text()}`;
    };
    const press = (button) => helper.getNode(`wattsup-post-${button}`).receive({});

    for (const type of [undefined, "text/plain", "application/octet-stream"]) {
      assert.equal(await post("id=1&w=452&rnc=0&sr=20", type), "200 [0]");
    }
    assert.equal(await post("id=1&w=0&rnc=1&sr=20"), "200 [1]");
    press("off");
    press("fast");
    assert.equal(await post("id=1&w=452&rnc=0&sr=20"), "200 [1!4]");
    assert.equal(await post("id=2&w=452&rnc=0&sr=20"), "200 [0]");
    press("on");
    assert.equal(await post("id=1&w=0&rnc=1&sr=4"), "200 [0!4]");
    assert.equal(await post("nonsense"), "400 ");
  });
});
