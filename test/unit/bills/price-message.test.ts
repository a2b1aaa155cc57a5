// The suppliers' own samples are in test/captures.
import assert from "node:assert/strict";
import { pricesIn } from "../../../lib/readings/bills/price-message";
import { ZONE } from "../../support/bills";

const tariff = { name: "Power", unit: "kWh" };
const read = (payload, more = {}, currency = "EUR") => pricesIn({ payload, ...more }, tariff, { currency, zone: ZONE });
/** Such as `23:00+60 0.1`, in UTC and minutes. */
const spans = ({ entries }) =>
  entries.map(
    ({ start, end, price }) => `${new Date(start).toISOString().slice(11, 16)}+${(end - start) / 60_000} ${price}`,
  );
const hour = (number) => `2026-11-02T0${number}:00:00Z`;
const refused = (work, message) => assert.throws(work, { code: "INVALID", message });

describe("a message of prices", () => {
  const entity = (attributes) => ({
    attributes: {
      raw_today: [{ start: hour(0), end: hour(1), value: 12.5 }],
      raw_tomorrow: [],
      currency: "EUR",
      ...attributes,
    },
  });

  it("is by default in the tariff's unit and without tax, and may be JSON text", () => {
    const list = [{ start: hour(0), end: hour(1), price: "-0,02" }];
    assert.deepEqual(read(JSON.stringify(list)), {
      entries: [{ start: Date.parse(hour(0)), end: Date.parse(hour(1)), price: -0.02 }],
      unit: "kWh",
      taxIncluded: false,
    });
    assert.deepEqual(spans(read(list, { priceUnit: "ct/kWh" })), ["00:00+60 -0.0002"]);
  });

  it("takes a missing end from the next start, leaves null out, and bridges no gap in a supplier's list", () => {
    const list = [
      [0, 0],
      [1, null],
      [2, 0.2],
      [5, 0.3],
      [6, 0.4],
    ].map(([at, total]) => ({ startsAt: hour(at), total }));
    assert.deepEqual(spans(read(list)), ["00:00+60 0", "02:00+60 0.2", "05:00+60 0.3", "06:00+60 0.4"]);
    refused(() => read(list.slice(0, 1)), /has no end/);
  });

  it("tells the two passes of the hour apart when the clocks go back", () => {
    const rows = [
      ["01", "02"],
      ["02", "03"],
      ["02", "03"],
      ["03", "04"],
    ];
    const list = rows.map(([from, to], Price) => ({
      StartTime: `2026-10-25 ${from}:00`,
      EndTime: `2026-10-25 ${to}:00`,
      Price,
      Valuta: "EUR/MWh",
    }));
    assert.deepEqual(spans(read(list)), ["23:00+60 0", "00:00+60 1", "01:00+60 2", "02:00+60 3"]);
  });

  it("is found in each of Home Assistant's places, and in cents", () => {
    const inCents = entity({ unit: "kWh", price_in_cents: true });
    for (const msg of [
      { payload: inCents },
      { payload: "12.5", data: inCents },
      { payload: 12.5, data: { new_state: entity({ unit_of_measurement: "c/kWh" }) } },
    ]) {
      assert.deepEqual(spans(read(msg.payload, { ...msg, taxIncluded: true })), ["00:00+60 0.125"]);
    }
    assert.equal(read(entity({ unit: "MWh", unit_of_measurement: "EUR/MWh" }), { taxIncluded: "false" }).unit, "MWh");
  });

  it("has Octopus's prices in pounds or in pence, by its form", () => {
    const rates = (rate) => read({ attributes: { rates: [rate] } }, {}, "GBP");
    assert.deepEqual(spans(rates({ start: hour(0), end: hour(1), value_inc_vat: 0.21 })), ["00:00+60 0.21"]);
    assert.deepEqual(spans(rates({ valid_from: hour(0), valid_to: hour(1), value_inc_vat: 21 })), ["00:00+60 0.21"]);
  });

  it("asks for a unit and a tax that it cannot tell", () => {
    const payload = { priceData: [{ start: hour(0), end: hour(1), value: 31 }], source: "Other" };
    refused(() => read(payload), /does not say which unit .* Set priceUnit/);
    refused(() => read(payload, { priceUnit: "ct/kWh" }), /does not say whether its prices include tax/);
    refused(() => read(entity({ unit: "kWh" })), /Set taxIncluded/);
    assert.deepEqual(spans(read(payload, { priceUnit: "ct/kWh", taxIncluded: true })), ["00:00+60 0.31"]);
  });

  it("is refused where it contradicts the settings", () => {
    const payload = {
      data: [
        { start_timestamp: Date.parse(hour(0)), end_timestamp: Date.parse(hour(1)), marketprice: 90, unit: "Eur/MWh" },
      ],
    };
    refused(() => read(payload, {}, "CHF"), /are in "Eur", but the bills are in CHF/);
    refused(() => read(payload, { priceUnit: "ct/kWh" }), /are in EUR\/MWh, but priceUnit/);
    refused(() => read(payload, { taxIncluded: true }), /without tax, but taxIncluded/);
    refused(() => read(payload, { priceUnit: "EUR/m³" }), /unit must be like EUR\/kWh/);
  });

  it("is refused where it has several homes or areas", () => {
    const home = {
      currentSubscription: { priceInfo: { today: [0, 1].map((at) => ({ startsAt: hour(at), total: 1 })) } },
    };
    assert.equal(read({ data: { viewer: { homes: [{ currentSubscription: null }, home] } } }).entries.length, 2);
    refused(() => read({ viewer: { homes: [home, home] } }), /prices for 2 homes/);
    refused(
      () =>
        read({
          multiAreaEntries: [{ deliveryStart: hour(0), deliveryEnd: hour(1), entryPerArea: { SE3: 1, SE4: 2 } }],
        }),
      /prices for 2 areas/,
    );
  });

  it("is refused as a whole for one wrong entry", () => {
    const good = { start: hour(0), end: hour(2), price: 1 };
    refused(() => read([good, { start: hour(1), end: hour(3), price: 2 }]), /two prices for 2026-11-02T02:00/);
    refused(() => read([good, { ...good, price: 2 }]), /two prices/);
    refused(() => read([good, { ...good, price: "n/a" }]), /^Price 2: The price must be a number/);
    refused(() => read([{ ...good, start: "2026-11-02T00:05Z" }]), /^Price 1: start must be on a quarter hour/);
    refused(() => read([{ ...good, start: 1793577600 }]), /milliseconds/);
    refused(() => read([{ ...good, end: hour(0) }]), /not after its start/);
    refused(() => read([{ ...good, end: "2029-01-01" }]), /at most 400 days/);
    refused(() => read(Array(10_001).fill(good)), /at most 10000 prices/);
    refused(() => read("<html>"), /is not JSON, but "<html>"/);
    for (const payload of [5, {}, [1], [{ start: hour(0) }]])
      refused(() => read(payload), /no prices in a known shape/);
  });

  it("may be empty, as before the day's auction", () => {
    for (const payload of [[], { data: [] }, { results: [] }]) assert.deepEqual(read(payload).entries, []);
  });
});
