// Stands in for configseal, and keeps what it was given.
const fs = require("node:fs");

const input = fs.readFileSync(0).toString("hex");
const seen = { args: process.argv.slice(2), input, passphrase: process.env.CONFIGSEAL_PASSPHRASE };
fs.writeFileSync("seen.json", JSON.stringify(seen));
if (seen.args.includes("crash")) process.exit(9);
console.log(JSON.stringify({ ok: true, changed: false, warnings: [], files: [] }));
