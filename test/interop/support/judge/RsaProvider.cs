// The port's RSA provider is a stub. This one takes the same attributes, and leaves the rest to EncryptedXml.
using System.Collections.Specialized;
using System.Security.Cryptography;
using System.Security.Cryptography.Xml;
using System.Xml;

static class RsaProvider
{
    static readonly string[] Texts = ["description", "keyContainerName", "cspProviderName"];
    static readonly string[] Switches = ["useMachineContainer", "useOAEP", "useFIPS"];
    static readonly Dictionary<string, RSA> Loaded = [];

    public static string Decrypt(string encryptedXml, NameValueCollection written, Dictionary<string, string> keys)
    {
        var attributes = written.AllKeys.ToDictionary(name => name, name => written[name], StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in attributes)
        {
            var isKnown = Texts.Contains(name, attributes.Comparer) || (Switches.Contains(name, attributes.Comparer) && value is "true" or "false");
            if (!isKnown) throw new ArgumentException($"The provider does not take this {name}.");
        }
        var container = attributes.GetValueOrDefault("keyContainerName") is { Length: > 0 } named ? named : "NetFrameworkConfigurationKey";
        var keyXml = keys.First(entry => entry.Key.Equals(container, StringComparison.OrdinalIgnoreCase)).Value;
        if (!Loaded.TryGetValue(keyXml, out var rsa)) (rsa = Loaded[keyXml] = RSA.Create()).FromXmlString(keyXml);

        var document = new XmlDocument { PreserveWhitespace = true };
        document.LoadXml(encryptedXml);
        var decryptor = new EncryptedXml(document);
        decryptor.AddKeyNameMapping("Rsa Key", rsa);
        decryptor.DecryptDocument();
        return document.DocumentElement.OuterXml;
    }
}
