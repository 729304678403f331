using System.Configuration;
using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace ConfigSeal;

/// <summary>Reads a private key in the formats that configseal reads (docs/reference/formats.md). The content decides the format.</summary>
static class KeyReader
{
    sealed class PassphraseException : Exception;

    /// <summary>An error starts with <paramref name="source"/> and ends with <paramref name="remedy"/>.</summary>
    public static RSA Read(byte[] content, string source, string remedy)
    {
        string problem;
        try
        {
            var keys = PrivateKeysIn(content).DistinctBy(key => Convert.ToHexString(key.ExportRSAPublicKey())).ToList();
            if (keys is [var key]) return key;
            problem = keys is [] ? "holds only a public key, which cannot decrypt" : "holds several private keys";
        }
        catch (PassphraseException)
        {
            problem = "holds a key that CONFIGSEAL_PASSPHRASE does not open, or that is encrypted in a way that .NET cannot read";
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or FormatException or XmlException or AsnContentException)
        {
            // The exception is dropped, because its message can quote the key.
            problem = "does not hold a valid RSA key";
        }
        throw new ConfigurationErrorsException($"{source} {problem}. {remedy}");
    }

    static IEnumerable<RSA> PrivateKeysIn(byte[] content, bool isDecoded = false)
    {
        // A key's text is ASCII, so this reads UTF-8 and UTF-16, with or without a byte order mark.
        var text = Encoding.ASCII.GetString([.. content.Where(one => one is > 0 and < 128)]).Trim();
        return content switch
        {
            [7, 2, 0, 0, _, _, _, _, .. var rest] => [FromBlob(rest)],
            _ when text.Contains("-----BEGIN ") => FromPem(text),
            [0x30, ..] => FromDer(content),
            _ when text.StartsWith('<') => FromXml(text),
            _ when !isDecoded => PrivateKeysIn(Convert.FromBase64String(text), isDecoded: true),
            _ => throw new FormatException(),
        };
    }

    /// <summary>A CryptoAPI blob gets the header of an exchange key, because Windows does not decrypt with a signature key.</summary>
    static RSA FromBlob(byte[] afterHeader)
    {
        var key = new RSACryptoServiceProvider();
        key.ImportCspBlob([7, 2, 0, 0, 0, 0xA4, 0, 0, .. afterHeader]);
        return key;
    }

    static RSA[] FromXml(string text)
    {
        // Consoles and mail programs wrap the one long line anywhere, even inside a tag.
        var unwrapped = Regex.Replace(text, @"</?[\w\s/]*>", tag => Regex.Replace(tag.Value, @"\s", ""));
        using var reader = XmlReader.Create(new StringReader(unwrapped));
        var elements = XDocument.Load(reader).Descendants().ToLookup(element => element.Name.LocalName, element => element.Value);
        var modulus = Number("Modulus");
        if (!elements.Contains("D")) return [];
        var half = (modulus.Length + 1) / 2;
        return [RSA.Create(new RSAParameters
        {
            Modulus = modulus,
            Exponent = Number("Exponent"),
            D = Number("D", modulus.Length),
            P = Number("P", half),
            Q = Number("Q", half),
            DP = Number("DP", half),
            DQ = Number("DQ", half),
            InverseQ = Number("InverseQ", half),
        })];

        // Windows needs each number at a fixed width. Other tools write more or fewer leading zeros.
        byte[] Number(string name, int width = 0)
        {
            var digits = Convert.FromBase64String(elements[name].FirstOrDefault() ?? throw new FormatException()).SkipWhile(one => one == 0).ToArray();
            return [.. new byte[Math.Max(width - digits.Length, 0)], .. digits];
        }
    }

    static IEnumerable<RSA> FromPem(string text)
    {
        // In a pipeline's variable, line breaks are often written as \n.
        var blocks = Regex.Matches(Regex.Replace(text, @"\\[rn]", "\n"), @"-----BEGIN ([A-Z\d #]+)-----(?:\s*Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*([\w-]+),(\w+))?([^-]*)-----END ");
        if (blocks.Count == 0) throw new FormatException();
        // certutil -encode labels any content CERTIFICATE.
        return blocks.Where(block => Regex.IsMatch(block.Groups[1].Value, "KEY|CERTIFICATE|PKCS|PFX")).SelectMany(block =>
        {
            var der = Convert.FromBase64String(block.Groups[4].Value);
            return block.Groups[2].Success
                ? WithPassphrase(passphrase => [FromOpenSslCipher(block.Groups[2].Value, Convert.FromHexString(block.Groups[3].Value), der, passphrase)])
                : FromDer(der);
        });
    }

    /// <summary>OpenSSL's encryption from before PKCS#8. The cipher's key is derived as its EVP_BytesToKey does.</summary>
    static RSA FromOpenSslCipher(string name, byte[] iv, byte[] data, string passphrase)
    {
        var keyLength = name.ToUpperInvariant() switch
        {
            "AES-128-CBC" => 16,
            "AES-192-CBC" or "DES-EDE3-CBC" => 24,
            "AES-256-CBC" => 32,
            _ => throw new PassphraseException(),
        };
        byte[] salted = [.. Encoding.UTF8.GetBytes(passphrase), .. iv.Take(8)];
        var first = MD5.HashData(salted);
        using SymmetricAlgorithm cipher = iv.Length == 8 ? TripleDES.Create() : Aes.Create();
        cipher.Key = [.. first.Concat(MD5.HashData([.. first, .. salted])).Take(keyLength)];
        return Import(key => key.ImportRSAPrivateKey(cipher.DecryptCbc(data, iv), out _));
    }

    /// <summary>The first two fields tell the formats apart. A file may hold several, and may end in padding.</summary>
    static RSA[] FromDer(byte[] content)
    {
        var keys = new List<RSA>();
        var reader = new AsnReader(content, AsnEncodingRules.BER);
        do
        {
            var der = reader.PeekEncodedValue().ToArray();
            var fields = reader.ReadSequence();
            keys.AddRange((fields.ReadEncodedValue().ToArray(), fields.HasData ? (UniversalTagNumber)fields.PeekTag().TagValue : default) switch
            {
                ([2, 1, 3], _) => WithPassphrase(passphrase => FromPfx(der, passphrase)),
                ([2, 1, _], UniversalTagNumber.Integer) => [Import(key => key.ImportRSAPrivateKey(der, out _))],
                ([2, 1, _], _) => [Import(key => key.ImportPkcs8PrivateKey(der, out _))],
                (_, UniversalTagNumber.OctetString) => WithPassphrase(passphrase => [Import(key => key.ImportEncryptedPkcs8PrivateKey(passphrase, der, out _))]),
                _ => [],
            });
            content = content[der.Length..];
        }
        while (content is [0x30, ..]);
        return [.. keys];
    }

    static RSA[] FromPfx(byte[] pfx, string passphrase)
    {
        var certificates = new X509Certificate2Collection();
        // Without EphemeralKeySet, Windows writes the key to disk. macOS does not have that flag.
        certificates.Import(pfx, passphrase, OperatingSystem.IsMacOS() ? X509KeyStorageFlags.DefaultKeySet : X509KeyStorageFlags.EphemeralKeySet);
        // .NET does not see a key that has no certificate.
        if (certificates.Count == 0) throw new CryptographicException();
        return [.. certificates.Select(certificate => certificate.GetRSAPrivateKey()).OfType<RSA>()];
    }

    /// <summary>The variable may be meant for another file, so the empty passphrase is tried too.</summary>
    static RSA[] WithPassphrase(Func<string, RSA[]> open)
    {
        foreach (var passphrase in new[] { KeyContainer.Variable("CONFIGSEAL_PASSPHRASE"), "" }.OfType<string>())
        {
            try
            {
                return open(passphrase);
            }
            catch (CryptographicException)
            {
            }
        }
        throw new PassphraseException();
    }

    static RSA Import(Action<RSA> import)
    {
        var key = RSA.Create();
        import(key);
        return key;
    }
}
