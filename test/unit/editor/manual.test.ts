import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { manualFile } from "../../../nodes/admin/manual";
import { page } from "../../../nodes/editor/page";
import { example } from "../../support/examples";

const root = join(__dirname, "../../..");
const inDocs = readdirSync(join(root, "docs"), { recursive: true }).map((file) => join("docs", file));
const pages = ["README.md", "CONTRIBUTING.md", ...inDocs.filter((file) => file.endsWith(".md"))];
const textOf = (file) => readFileSync(join(root, file), "utf8").replace(/^ *```[^]*?^ *```/gm, "");

/** As GitHub makes them of the headings. */
function anchorsOf(text) {
  const seen = new Map();
  return [...text.matchAll(/^#+ (.+)/gm)].map(([, heading]) => {
    const slug = heading
      .replace(/\]\(.*?\)/g, "")
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const before = seen.get(slug) ?? 0;
    seen.set(slug, before + 1);
    return before ? `${slug}-${before}` : slug;
  });
}

function linksOf(file) {
  return [
    ...textOf(file)
      .replace(/`.*?`/g, "")
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .filter(([, link]) => !/^[a-z]+:/.test(link))
    .map(([, link]) => {
      const [path, anchor] = link.split("#");
      return { file, link, anchor, target: path ? relative(root, join(root, dirname(file), path)) : file };
    });
}

describe("the manual", () => {
  const links = pages.flatMap(linksOf);
  const targetsOf = (file) => links.filter((link) => link.file === file).map(({ target }) => target);
  const jobs = pages.filter((file) => dirname(file) === join("docs", "jobs"));

  it("has no link to a file or a heading that is not there", () => {
    assert.deepEqual(anchorsOf("# `meter-sum`\n## Gaps, and archives\n## Gaps, and archives"), [
      "meter-sum",
      "gaps-and-archives",
      "gaps-and-archives-1",
    ]);
    assert.ok(links.some(({ anchor }) => anchor));
    const broken = links.filter(
      ({ target, anchor }) =>
        !existsSync(join(root, target)) || (anchor && !anchorsOf(textOf(target)).includes(anchor)),
    );
    assert.deepEqual(
      broken.map(({ file, link }) => `${file}: ${link}`),
      [],
    );
  });

  it("lists every page in its index, and shows every picture", () => {
    const index = join("docs", "README.md");
    const listed = [index, ...targetsOf(index)];
    const unlisted = inDocs.filter(
      (file) => pages.includes(file) && !file.includes("devices") && !listed.includes(file),
    );
    const unshown = inDocs.filter((file) => file.endsWith(".png") && !links.some(({ target }) => target === file));
    assert.deepEqual([...unlisted, ...unshown], []);
  });

  it("is served to the editor with its pictures and flows, and nothing else of the package is", async () => {
    for (const path of [...pages, "examples/first-reading.json"])
      assert.equal((await manualFile({ path })).content, readFileSync(join(root, path), "utf8"));
    assert.match((await manualFile({ path: "docs/images/scan.png" })).content, /^data:image\/png;base64,iVBOR/);
    for (const path of ["package.json", "docs/../README.md", "docs/absent.md", "docs", "", ["README.md"], undefined])
      await assert.rejects(manualFile({ path }), { code: "INVALID", message: /The manual has no page/ });
  });

  it("links to no file that the editor cannot show or the package lacks", async () => {
    const { files } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    for (const path of new Set(links.map(({ target }) => target))) {
      await manualFile({ path });
      assert.ok(["README.md", ...files].includes(path.split("/")[0]), path);
    }
  });

  it("gives each job a picture, and a flow with no code in it", () => {
    assert.ok(jobs.length >= 8);
    for (const job of jobs) {
      const flows = targetsOf(job).filter((target) => dirname(target) === "examples");
      assert.ok(flows.length > 0 && targetsOf(job).some((target) => target.endsWith(".png")), job);
      for (const flow of flows)
        assert.doesNotMatch(
          JSON.stringify(example(relative("examples", flow))),
          /"(function|(ui-)?template|jsonata\w*)"/,
        );
    }
  });

  it("has the pages that each node's help names, one of them for its job", () => {
    const helps = [...page("", "").matchAll(/data-help-name="([^"]+)"([^]*?)<\/script>/g)];
    assert.ok(helps.length > 0);
    for (const [, type, help] of helps) {
      const named = [...help.matchAll(/data-metering-page="([^"#]+)/g)].map(([, file]) => join(file));
      assert.doesNotMatch(help.replace(/<[^>]*>/g, ""), /\w\.md\b/, `${type} names a file`);
      assert.ok(
        named.some((file) => jobs.includes(file)),
        type,
      );
      for (const file of named) assert.ok(pages.includes(file), `${type} names ${file}`);
    }
  });
});
