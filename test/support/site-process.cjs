// A stand-in for a site on the loopback address, for tests that wait for their commands synchronously. It prints its port.
// With the arguments FILE and TEXT, it answers 500 while the file has the text.
const { readFileSync } = require("node:fs");
const [file, text] = process.argv.slice(2);
const server = require("node:http").createServer((_, response) =>
  response.writeHead(file && readFileSync(file).includes(text) ? 500 : 200).end(),
);
server.listen(0, "127.0.0.1", () => console.log(String(server.address().port)));
