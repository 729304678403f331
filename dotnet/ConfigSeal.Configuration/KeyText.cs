using System.Configuration;
using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace ConfigSeal;

/// <summary>Reads a private key from RSAKeyValue XML or from PEM.</summary>
static class KeyText
{
    /// <summary>An error starts with <paramref name="source"/> and ends with <paramref name="remedy"/>.</summary>
    public static RSA Read(string text, string source, string remedy)
    {
        var isXml = text.Contains("<RSAKeyValue");
        var isPublic = isXml
            ? text.Contains("</RSAKeyValue>") && !text.Contains("<D>")
            : Regex.IsMatch(text, "(PUBLIC KEY|CERTIFICATE)-----") && !text.Contains("PRIVATE KEY-----");
        if (isPublic)
        {
            throw new ConfigurationErrorsException($"{source} holds only a public key, which cannot decrypt. {remedy}");
        }

        var isEncrypted = text.Contains("BEGIN ENCRYPTED PRIVATE KEY");
        var key = RSA.Create();
        try
        {
            if (isXml) key.FromXmlString(text.Trim());
            else if (isEncrypted) key.ImportFromEncryptedPem(text, KeyContainer.Variable("CONFIGSEAL_PASSPHRASE"));
            else key.ImportFromPem(text);
            return key;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or FormatException)
        {
            // The exception is dropped, because its message can quote the key.
            key.Dispose();
            var problem = isEncrypted ? "holds a key that CONFIGSEAL_PASSPHRASE does not open" : "does not hold a valid RSA key as XML or PEM";
            throw new ConfigurationErrorsException($"{source} {problem}. {remedy}");
        }
    }
}
