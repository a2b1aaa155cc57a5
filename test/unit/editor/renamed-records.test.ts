import assert from "node:assert/strict";
import { followingAccounts, followingRoles } from "../../../nodes/editor/renamed-records";

const renamed = (more = {}) => ({ site: "", from: "Old", to: "New", isShared: false, ...more });
const account = (name, ...items) => ({ name, items: items.map((item) => ({ tariff: "Power", ...item })) });

describe("after a meter's records were renamed", () => {
  it("every account that has the meter follows, and keeps its own name", () => {
    const others = account("Other", { meter: "Stairs" }, { meter: "Old", site: "South" });
    assert.deepEqual(
      followingAccounts(
        [account("Old", { meter: "Old" }), account("B", { meter: "Old", share: 0.5 }), others],
        renamed(),
      ),
      [account("Old", { meter: "New" }), account("B", { meter: "New", share: 0.5 }), others],
    );
    assert.equal(followingAccounts([others], renamed()), undefined);
  });

  it("an item without a site follows only the meter that it meant, and gets its site", () => {
    const accounts = [account("A", { meter: "Old" })];
    assert.deepEqual(followingAccounts(accounts, renamed({ site: "North" })), [
      account("A", { meter: "New", site: "North" }),
    ]);
    assert.equal(followingAccounts(accounts, renamed({ site: "North", isShared: true })), undefined);
  });

  it("a join never makes two items of one meter", () => {
    const accounts = [account("A", { meter: "Old" }), account("B", { meter: "New" })];
    assert.equal(followingAccounts(accounts, renamed()), "has both names");
  });

  it("its role and its parts follow", () => {
    const roles = (name) => [
      { meter: name, role: "part", of: "House" },
      { meter: "Oven", role: "part", of: name },
      { meter: "Old", role: "grid", site: "South" },
    ];
    assert.deepEqual(followingRoles(roles("Old"), renamed()), roles("New"));
    assert.equal(followingRoles(roles("New"), renamed()), undefined);
  });

  it("roles are left to the user where they would clash, or hold for another site too", () => {
    const grids = ["Old", "New"].map((meter) => ({ meter, role: "grid" }));
    assert.equal(followingRoles(grids, renamed()), "has both names");
    assert.equal(followingRoles([{ meter: "Old", role: "part", of: "New" }], renamed()), "has both names");
    assert.equal(followingRoles([grids[0]], renamed({ site: "North", isShared: true })), "has no site");
  });
});
