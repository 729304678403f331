import { mkdirSync } from "node:fs";
import { farm } from "../../support/farm.js";
import { BIN } from "../../support/sandbox.js";

/** A repository in a path with spaces, with its own home and temporary folder, and the containers A, B and C. */
export function repository(files = {}, settings = {}) {
  const box = farm();
  const [cwd, home, temporary] = ["my repo", "home", "tmp"].map(box.path);
  for (const folder of [cwd, home, temporary]) mkdirSync(folder);
  const inherited = Object.keys(process.env).filter((name) => name.startsWith("GIT_"));
  const env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    ...{ HOME: home, XDG_CONFIG_HOME: home, TMPDIR: temporary, GIT_CONFIG_NOSYSTEM: "1", GIT_EDITOR: "true" },
    GIT_CEILING_DIRECTORIES: box.dir,
  };
  const options = (more = {}) => ({ cwd, ...more, env: { ...env, ...more.env } });
  const repo = {
    box,
    options,
    path: (name) => box.path(`my repo/${name}`),
    read: (name) => box.read(`my repo/${name}`),
    write: (name, content) => box.write(`my repo/${name}`, content),
    git: (...args) => box.must("git", args, options()),
    tryGit: (args, more) => box.exec("git", args, options(more)),
    ok: (...args) => box.must(process.execPath, [BIN, ...args], options()),
    run: (args, more) => box.run(args, options(more)),
    commit(message = "change") {
      repo.git("add", "-A");
      repo.git("commit", "-qm", message);
    },
    /** Commits one change on the branch "other" and one on "main", and stays on "main". */
    async branches(ours, theirs) {
      repo.git("checkout", "-qB", "other");
      await theirs();
      repo.commit("Set password=example");
      repo.git("checkout", "-q", "main");
      await ours();
      repo.commit();
    },
  };
  repo.git("init", "-q", "-b", "main");
  const all = { "user.name": "test", "user.email": "test@example.com", ...settings };
  for (const [name, value] of Object.entries(all)) repo.git("config", name, value);
  for (const [name, content] of Object.entries(files)) repo.write(name, content);
  return repo;
}
