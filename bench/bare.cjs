// What decrypting one file costs a Node process with nothing but the cryptography. Usage: node bare.cjs KEY.pem FILE
const { constants, createDecipheriv, privateDecrypt } = require("node:crypto");
const { readFileSync } = require("node:fs");

const [key, text] = process.argv.slice(2).map((path) => readFileSync(path, "utf8"));
const [wrapped, data] = text.match(/(?<=<CipherValue>)[^<]+/g).map((value) => Buffer.from(value, "base64"));
const sessionKey = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, wrapped).subarray(-24);
const plain = createDecipheriv("des-ede3-cbc", sessionKey, data.subarray(0, 8)).update(data.subarray(8));
process.exitCode = plain.includes("Password=example-0") ? 0 : 1;
