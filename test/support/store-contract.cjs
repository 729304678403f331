// What every key store has to do. Plain Node, so that it also runs on Node for Windows, against CryptoAPI.
const assert = require("node:assert/strict");

module.exports = function storeContract({ generateKey, parseConfig, readKey }) {
  const [key, other] = [generateKey(), generateKey({ bits: 1024 })];
  const SITE = '<configuration><appSettings><add key="A" value="1" /></appSettings></configuration>';
  const seal = (options, protectOptions) => {
    const config = parseConfig(SITE, options);
    config.section("appSettings").protect(protectOptions);
    return config.toString();
  };
  return {
    "creates a 2048-bit key that is not exportable"(store) {
      const made = store.create("Created");
      assert.deepEqual(
        [made.key.bits, made.key.isPrivate, made.exportable, made.scope],
        [2048, true, false, "machine"],
      );
      assert.equal(readKey(made.key.export()).fingerprint, made.key.fingerprint);
      assert.throws(() => store.get("Created").key.export({ private: true }), { code: "KEY_NOT_EXPORTABLE" });
    },
    "does not create over a container, in any letter case"(store) {
      store.import("Taken", key);
      assert.throws(() => store.create("TAKEN"), { code: "KEY_EXISTS" });
      assert.equal(store.get("taken").key.fingerprint, key.fingerprint);
    },
    "exports what was imported as exportable"(store) {
      for (const one of [key, other]) {
        store.import(`Export ${one.bits}`, one.export({ private: true }), { exportable: true });
        assert.equal(store.get(`Export ${one.bits}`).key.export({ private: true }), one.export({ private: true }));
      }
    },
    "takes the same key again, and another only by force"(store) {
      store.import("Again", key);
      store.import("Again", key);
      assert.throws(() => store.import("Again", other), { code: "KEY_EXISTS" });
      assert.throws(() => store.import("Again", other.export()), { code: "KEY_EXISTS" });
      assert.equal(store.import("Again", key.export(), { force: true }).key.isPrivate, true);
      assert.equal(store.import("Again", other, { force: true }).key.fingerprint, other.fingerprint);
    },
    "decrypts with a key that is not exportable, in both paddings"(store) {
      store.import("Locked", key);
      for (const cipher of ["3des", "aes256"]) {
        const read = (withKey) =>
          parseConfig(seal({ key: withKey }, { container: "Locked", cipher }), { keyStore: store }).appSettings.get(
            "A",
          );
        assert.equal(read(key.export()), "1");
        assert.throws(() => read(generateKey()), { code: "DECRYPTION_FAILED" });
      }
    },
    "keeps machine and user containers apart"(store) {
      store.import("Twin", key);
      store.import("Twin", other, { user: true });
      const twins = store.list().filter(({ name }) => name === "Twin");
      assert.deepEqual(
        twins.map((twin) => [twin.scope, twin.key.fingerprint]),
        [
          ["machine", key.fingerprint],
          ["user", other.fingerprint],
        ],
      );
      store.delete("Twin", { user: true });
      assert.throws(() => store.delete("Twin", { user: true }), { code: "KEY_NOT_FOUND" });
      assert.equal(store.get("Twin").key.fingerprint, key.fingerprint);
    },
    "declares a user container as one"(store) {
      store.import("Personal", key, { user: true });
      assert.match(seal({ keyStore: store }, { container: "Personal" }), /useMachineContainer="false"/);
    },
    "deletes, and then says that the container is missing"(store) {
      store.import("Brief", key);
      store.delete("brief");
      assert.throws(() => store.get("Brief"), { code: "KEY_NOT_FOUND" });
      assert.throws(() => store.delete("Brief"), { code: "KEY_NOT_FOUND" });
    },
    "refuses an empty name and an impossible size"(store) {
      assert.throws(() => store.create(""), { code: "USAGE" });
      assert.throws(() => store.create("Tiny", { bits: 100 }), { code: "USAGE" });
      assert.throws(() => store.get("Tiny"), { code: "KEY_NOT_FOUND" });
    },
  };
};
