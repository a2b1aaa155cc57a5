// What poppler reads in the PDF.
import assert from "node:assert/strict";
import { languages } from "../../lib/base/languages";
import { wordsByLanguage } from "../../lib/readings/bills/words";
import { flat, night, power, textOf, useSites } from "../support/bills";
import { HOUR } from "../support/consumption";

const november = ["2026-11-01", "2026-12-01"];
const head = {
  sender: "Linden Lettings\nLindenstraße 12\n10969 Berlin\noffice@example.com",
  footer: "Pay within 14 days.",
};

/** In mm from the top left corner. */
function placeOf(pdf, word) {
  const [, ...box] = new RegExp(`xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">${word}<`).exec(
    textOf(pdf, "-bbox"),
  );
  return box.map((points) => (points * 25.4) / 72);
}

describe("a bill's PDF", () => {
  const newSite = useSites();
  const recorded = (properties) =>
    newSite({ ...head, ...properties }).record("2026-10-01T06:00", "2026-12-02", { every: 24 * HOUR });
  const printed = async (site) => textOf((await site.result(...november, { pdf: true })).pdf);
  const has = (text, ...parts) =>
    parts.forEach((part) => assert.ok(text.includes(part), `"${part}" is not in\n${text}`));

  it("has the head, the readings, the lines, the totals and the months", async () => {
    const tariffs = [power({ price: 0.32, monthly: 9.9, bands: [night] }, { tax: 19 })];
    const site = newSite({
      ...head,
      tariffs,
      accounts: [flat({ address: "Anna Müller\nHof 1", email: "anna@example.com", until: "2026-11-17" })],
    });
    site.record("2026-10-01", "2026-11-19", { serial: "21045871" });
    const { pdf, letter } = await site.issue(...november, { pdf: true });
    const text = textOf(pdf);
    has(
      text,
      "Linden Lettings · Lindenstraße 12 · 10969 Berlin",
      "Anna Müller",
      "Bill no. 1",
      "1 – 17 November 2026",
      "Date 1 Jun 2030",
    );
    has(
      text,
      "Flat 1 21045871 1,745 2,153 408 kWh",
      "Other times 272 kWh 0.32 87.04",
      "Night 136 kWh 0.20 27.20",
      "17/30 month 9.90 5.61",
    );
    has(
      text,
      "Net amount 119.85",
      "Tax at 19% on 119.85 22.77",
      "Total €142.62",
      "Dec 2025 – Nov 2026",
      "745",
      "Pay within 14 days. Page 1 of 1",
    );
    assert.doesNotMatch(text, /\*|Draft/);
    assert.deepEqual([letter.to, letter.filename], ["anna@example.com", "Bill-1-Flat-1-2026-11-01_2026-11-17.pdf"]);
    assert.match(letter.text, /The total is €142.62.\s+Kind regards,\nLinden Lettings/);
  });

  it("shows both meters after an exchange", async () => {
    const site = newSite()
      .record("2026-11-01", "2026-11-11", { serial: "OLD-1" })
      .record("2026-11-11T00:30", "2026-12-01", { serial: "NEW-2", first: 3 });
    has(await printed(site), "OLD-1 1,000.0 1,240.0", "NEW-2 3.0 482.5", "Incomplete.");
    const [{ id }] = await site.events();
    site.correct("settle", { decisions: [{ id, as: "exchange", closing: 1240.2, opening: 2.7 }] });
    const settled = await printed(site);
    has(settled, "OLD-1 1,000.0 1,240.2 240.2 kWh", "NEW-2 2.7 482.5 479.8 kWh", "Consumption 720 kWh 0.30 216.00");
    assert.doesNotMatch(settled, /Incomplete/);
  });

  it("marks and explains what was estimated", async () => {
    has(await printed(recorded()), "Draft bill", "720 kWh *", "* Estimated. The meter was not read throughout");
  });

  it("shows a tenant nothing of what the one before used", async () => {
    const site = newSite({ accounts: [flat({ from: "2026-11-01" })] }).record("2026-10-01", "2026-11-01", {
      every: 745 * HOUR,
    });
    assert.doesNotMatch(await printed(site.record(...november, { first: 1745, every: 720 * HOUR })), /[^,]745/);
  });

  it("speaks each language, with its numbers and dates", async () => {
    const site = recorded({ tariffs: [power({ price: 2 })] });
    const expected = {
      en: ["Draft bill", "November 2026", "€1,440.00"],
      de: ["Zählerstände", "30. November 2026", "1.440,00 €"],
      fr: ["Relevés des compteurs", "novembre 2026", "1 440,00 €"],
      it: ["Letture dei contatori", "novembre 2026", "440,00 €"],
      nl: ["Meterstanden", "november 2026", "€ 1.440,00"],
      es: ["Lecturas de los contadores", "noviembre de 2026", "1440,00 €"],
    };
    const gaps = (words) => Object.values(words).map((text) => text.match(/\{\w+\}/g)?.sort());
    for (const language of languages) {
      const { pdf, notice } = await site.set({ language }).result(...november, { pdf: true });
      has(textOf(pdf), ...expected[language]);
      assert.deepEqual([notice, gaps(wordsByLanguage[language])], [undefined, gaps(wordsByLanguage.en)]);
    }
  });

  it("prints Latin, Greek and Cyrillic names, and says so if it cannot print others", async () => {
    const names = ["Łukasz Żółć Şahin Nguyễn", "Γιώργος Παπαδόπουλος", "Олена Ґудзь Ђорђевић", "Zoe\u0308"];
    const site = recorded({ accounts: [flat({ address: names.join("\n") })] });
    has(await printed(site), ...names.map((name) => name.normalize()));
    const { pdf, notice } = await site
      .set({ currency: "ILS", accounts: [flat({ address: "Mr 王伟" })] })
      .result(...november, { pdf: true });
    has(textOf(pdf), "Mr ??");
    assert.match(notice, /question marks for "王伟"/);
  });

  it("has the address where an envelope has its window", async () => {
    const site = recorded({ accounts: [flat({ address: "First\n2\n3\n4\n5\nLast" })] });
    const windows = { A4: [595, 20, 45, 110, 90], "A4-right": [595, 110, 50, 200, 90], Letter: [612, 22, 50, 136, 79] };
    for (const [paper, [width, left, top, right, bottom]] of Object.entries(windows)) {
      const { pdf } = await site.set({ paper }).result(...november, { pdf: true });
      const [first, last] = [placeOf(pdf, "First"), placeOf(pdf, "Last")];
      assert.ok(first[0] > left && first[1] > top && last[2] < right && last[3] < bottom, `${paper}: ${first} ${last}`);
      assert.equal(Math.round(/page width="(.*?)"/.exec(textOf(pdf, "-bbox"))[1]), width);
    }
  });

  it("goes over several pages, and loses no line", async () => {
    const items = Array.from({ length: 30 }, (_, index) => ({
      meter: `Meter ${index} ${"with a long name ".repeat(index % 9)}`,
      tariff: "Power",
    }));
    const pages = (
      await printed(
        recorded({ accounts: [flat({ name: "../".repeat(33), items })], tariffs: [power({ monthly: 1.25 })] }),
      )
    )
      .split("\f")
      .slice(0, -1);
    assert.deepEqual([pages.length, pages.join("").match(/Fixed charge 1 month 1.25 1.25/g).length], [3, 30]);
    pages.forEach((page, index) => has(page, `Page ${index + 1} of 3`, "Pay within 14 days.", "Amount (EUR)"));
  });

  it("has a file name that stays in its folder", async () => {
    const { letter } = await recorded({ accounts: [flat({ name: "../Büro: 2\\3" })] }).result(...november);
    assert.equal(letter.filename, "Draft-bill-Büro-2-3-2026-11.pdf");
  });
});
