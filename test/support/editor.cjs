// Stands in for an editor. Its first argument is a JSON file with a list of steps for each time it is opened.
const fs = require("node:fs");
const path = require("node:path");

const [plan, draft] = process.argv.slice(2);
const [steps = [], ...later] = JSON.parse(fs.readFileSync(plan, "utf8"));
fs.writeFileSync(plan, JSON.stringify(later));
const modes = [draft, path.dirname(draft)].map((one) => fs.statSync(one).mode & 0o777);
fs.appendFileSync("seen.jsonl", `${JSON.stringify({ text: fs.readFileSync(draft, "utf8"), modes })}\n`);

for (const { from, to, file = draft, exit, wait } of steps) {
  if (exit) process.exit(exit);
  if (wait) setTimeout(() => undefined, 30_000);
  else fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(new RegExp(from, "s"), to));
}
