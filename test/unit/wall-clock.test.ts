import assert from "node:assert/strict";
import { DateTime } from "luxon";
import { HOUR, QUARTER } from "../../lib/base/time";
import { fromWallClock, hostTimeZone, toWallClock } from "../../lib/base/wall-clock";

describe("wall-clock times", () => {
  // prettier-ignore
  const changes = [
    ["Europe/Rome", "2026-03-29T01:00Z"], ["Europe/Rome", "2026-10-25T01:00Z"], ["Australia/Lord_Howe", "2026-04-04T15:00Z"],
    ["Asia/Jerusalem", "2026-03-27T00:00Z"], ["Pacific/Apia", "2011-12-30T10:00Z"],
  ];
  for (const [zone, change] of changes) {
    it(`follow the rules of ${zone} on the days around ${change}`, () => {
      const middle = Date.parse(change);
      for (let time = middle - 36 * HOUR; time < middle + 36 * HOUR; time += QUARTER) {
        const { year, month, day, hour, minute, second, weekday } = DateTime.fromMillis(time, { zone });
        const clock = { year, month, day, hour, minute, second, weekday };
        assert.deepEqual([toWallClock(time, zone), fromWallClock(clock, zone, time)], [clock, time]);
      }
    });
  }

  it("follow TZ when it is set while running", () => {
    const { TZ } = process.env;
    try {
      for (const zone of ["Europe/Rome", "Asia/Tokyo"]) {
        process.env.TZ = zone;
        assert.equal(hostTimeZone(), zone);
      }
    } finally {
      if (TZ === undefined) delete process.env.TZ;
      else process.env.TZ = TZ;
    }
  });
});
