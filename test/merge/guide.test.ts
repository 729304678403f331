import { expect, test } from "vitest";
import { blocksOf, docsSandbox } from "../support/docs.js";
import { isPosix } from "../support/sandbox.js";

const GUIDE = "docs/guides/git.md";

test.runIf(isPosix)("the git guide's transform gets an encrypted secret, and Web.config stays as it is", () => {
  const box = docsSandbox();
  for (const name of ["Web.config", "Web.Release.config"]) box.write(name, blocksOf(GUIDE, `xml ${name}`)[0]);
  box.shell(`configseal key create Farm; echo s3cret | ${blocksOf(GUIDE, "sh transform")[0]}`);
  expect(box.read("Web.config")).toBe(blocksOf(GUIDE, "xml Web.config")[0]);
  expect(box.read("Web.Release.config")).toMatch(/<secrets configProtectionProvider="\w+" xdt:Transform="Replace">/);
  expect(box.ok(["get", "Web.Release.config", "secrets", "PaymentApiKey"])).toBe("s3cret\n");
  box.ok(["check", "Web.config", "Web.Release.config", "--can-decrypt"]);
});
