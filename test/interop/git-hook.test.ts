import { chmodSync, rmSync, symlinkSync } from "node:fs";
import { delimiter } from "node:path";
import { expect, test } from "vitest";
import { blocksOf } from "../support/docs.js";
import { configuration, CONNECTIONS, encrypted, settings } from "../support/samples.js";
import { BIN } from "../support/sandbox.js";
import { repository } from "./support/git.js";

const READABLE = configuration(CONNECTIONS);
const FILES = {
  ".gitignore": "Secrets.config\n",
  ".ebextensions/scale.config": "option_settings:\n  MaxSize: 4\n",
  "my site/Web.config": configuration(settings({ Theme: "dark" }, ' file="Secrets.config"')),
  "my site/Secrets.config": settings({ SmtpPassword: "Zq8-daisy-17" }),
};

test("the guide's hook judges the staged content, and not the working tree", () => {
  const repo = repository(FILES);
  chmodSync(repo.write(".git/hooks/pre-commit", blocksOf("docs/guides/git.md", "sh hook")[0]), 0o755);
  symlinkSync(BIN, repo.box.path("home/configseal"));
  const env = { PATH: repo.box.path("home") + delimiter + process.env.PATH };
  const commit = (...flags) => repo.tryGit(["commit", "-m", "change", ...flags], { env });
  repo.git("add", "-A");
  expect(commit().code).toBe(0);

  repo.write("App.config", READABLE);
  repo.git("add", "-A");
  repo.write("App.config", encrypted(READABLE));
  expect(commit()).toMatchObject({ code: 1, err: expect.stringContaining("[connection-string-secret]") });
  repo.git("add", "-A");
  repo.write("App.config", READABLE);
  expect(commit().code).toBe(0);
  expect(commit("--all").code).toBe(1);
  repo.write("App.config", encrypted(READABLE));
  expect(commit("--allow-empty").code).toBe(0);
});

test("with the file names that pre-commit passes, a linked file counts only if it is staged", () => {
  const repo = repository(FILES);
  const hook = (...names) => repo.run(["check", "--staged", ...names], { env: { PRE_COMMIT: "1" } });
  repo.git("add", "-A");
  expect(hook("my site/Web.config", ".ebextensions/scale.config").code).toBe(0);
  expect(repo.run(["check", "my site/Web.config"]).code).toBe(3);
  rmSync(repo.path(".gitignore"));
  repo.git("add", "-A");
  expect(hook("my site/Web.config")).toMatchObject({ code: 3, out: expect.stringContaining("Secrets.config:2") });

  repo.write("my site/Web.config", "option_settings:\n");
  expect(hook("my site/Web.config")).toMatchObject({ code: 1, err: expect.stringContaining("malformed XML") });
});
