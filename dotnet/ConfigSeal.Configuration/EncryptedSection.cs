using System.Configuration;
using System.Security.Cryptography;
using System.Text;
using System.Xml;

namespace ConfigSeal;

/// <summary>
/// An EncryptedData element in the one shape that .NET Framework and configseal write. The EncryptedXml class is not
/// used, because it also follows references and runs transforms.
/// </summary>
sealed class EncryptedSection
{
    const string XmlEnc = "http://www.w3.org/2001/04/xmlenc#";

    readonly Func<SymmetricAlgorithm> createCipher;
    readonly RSAEncryptionPadding[] paddings;
    readonly byte[] encryptedKey;
    readonly byte[] data;

    public EncryptedSection(XmlNode element)
    {
        if (element.SelectSingleNode(".//*[local-name()='CipherReference' or local-name()='RetrievalMethod']") is { } reference)
        {
            throw Unsupported($"a {reference.LocalName}");
        }
        var key = Find(element, "KeyInfo", "EncryptedKey");
        createCipher = AlgorithmOf(element) switch
        {
            XmlEnc + "tripledes-cbc" => TripleDES.Create,
            XmlEnc + "aes128-cbc" or XmlEnc + "aes192-cbc" or XmlEnc + "aes256-cbc" => Aes.Create,
            _ => throw Unsupported("a cipher other than 3DES-CBC or AES-CBC"),
        };
        paddings = AlgorithmOf(key) switch
        {
            // With useOAEP, .NET Framework before 4.8 wrote OAEP under this label.
            XmlEnc + "rsa-1_5" => [RSAEncryptionPadding.Pkcs1, RSAEncryptionPadding.OaepSHA1],
            XmlEnc + "rsa-oaep-mgf1p" => [RSAEncryptionPadding.OaepSHA1],
            _ => throw Unsupported("a key algorithm other than rsa-1_5 or rsa-oaep-mgf1p"),
        };
        encryptedKey = CipherValueOf(key);
        data = CipherValueOf(element);
    }

    /// <summary>Returns null for a wrong key and for damaged data alike. Telling them apart would help an attacker.</summary>
    public XmlElement? Decrypt(RSA key)
    {
        foreach (var padding in paddings)
        {
            try
            {
                using var cipher = createCipher();
                cipher.Key = key.Decrypt(encryptedKey, padding);
                var ivLength = cipher.BlockSize / 8;
                var plaintext = cipher.DecryptCbc(data.AsSpan(ivLength), data.AsSpan(0, ivLength), PaddingMode.ISO10126);
                var text = new UTF8Encoding(false, throwOnInvalidBytes: true).GetString(plaintext);
                using var reader = XmlReader.Create(new StringReader(text), new() { DtdProcessing = DtdProcessing.Prohibit });
                var document = new XmlDocument { PreserveWhitespace = true };
                document.Load(reader);
                return document.DocumentElement;
            }
            catch (Exception error) when (error is CryptographicException or ArgumentException or XmlException)
            {
                // The exception is dropped, because its message can quote decrypted text.
            }
        }
        return null;
    }

    static string? AlgorithmOf(XmlNode parent) => Find(parent, "EncryptionMethod").Attributes?["Algorithm"]?.Value;

    static byte[] CipherValueOf(XmlNode parent)
    {
        try
        {
            return Convert.FromBase64String(Find(parent, "CipherData", "CipherValue").InnerText);
        }
        catch (FormatException)
        {
            throw Damaged("a CipherValue is not base64");
        }
    }

    static XmlNode Find(XmlNode parent, params string[] path) =>
        parent.SelectSingleNode(string.Join('/', path.Select(name => $"*[local-name()='{name}']")))
        ?? throw Damaged($"{parent.LocalName} has no {string.Join('/', path)}");

    static ConfigurationErrorsException Damaged(string cause) =>
        new($"The encrypted section is damaged: {cause}. Restore it from a backup or from version control.");

    static ConfigurationErrorsException Unsupported(string what) =>
        new($"The encrypted section uses {what}, which is not supported. Decrypt it with the tool that wrote it, and then run: configseal encrypt");
}
