import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { surface } from "../support/surface";

// released.json is the surface of commit 8a3b4a0. Lines may be added to it, but never changed.
const released = JSON.parse(readFileSync(join(__dirname, "released.json"), "utf8"));

describe("what has been released", () => {
  const today = surface();

  it("keeps every node type, model, group and target", () => {
    assert.deepEqual(
      Object.keys(released).filter((heading) => !today[heading]),
      [],
    );
  });

  it("keeps every property, choice, default, value name, unit, error code and export", () => {
    const lost = Object.entries(released).flatMap(([heading, names]) =>
      names.filter((name) => !today[heading]?.includes(name)).map((name) => `${heading}: ${name}`),
    );
    assert.deepEqual(lost, []);
  });
});
