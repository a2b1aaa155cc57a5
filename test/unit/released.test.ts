import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { surface } from "../support/surface";

// Names may be added to released.json, with `npm run pin`, but never changed or removed.
const released = JSON.parse(readFileSync(join(__dirname, "released.json"), "utf8"));

/** The headings and names that one surface has and the other lacks. */
const onlyIn = (one, other) =>
  Object.entries(one).flatMap(([heading, names]) =>
    other[heading]
      ? names.filter((name) => !other[heading].includes(name)).map((name) => `${heading}: ${name}`)
      : heading,
  );

describe("what has been released", () => {
  it("keeps every node type, model, property, choice, default, value name, unit, error code and export", () => {
    assert.deepEqual(onlyIn(released, surface()), []);
  });

  it("has every addition written in", () => {
    assert.deepEqual(onlyIn(surface(), released), [], "These names are new. To release them, run `npm run pin`.");
  });
});
