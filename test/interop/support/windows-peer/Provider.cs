using System.Security.Cryptography;
using System.Security.Cryptography.Xml;
using System.Text;
using System.Xml;

/// <summary>The RSA or DPAPI provider of that name. On modern .NET, Microsoft's own two only throw.</summary>
sealed class Provider(XmlDocument file, string name)
{
    const string KeyName = "Rsa Key";

    readonly XmlElement? declaration =
        file.SelectSingleNode($"/configuration/configProtectedData/providers/add[@name='{name}']") as XmlElement
        ?? (name is "RsaProtectedConfigurationProvider" or "DataProtectionConfigurationProvider" ? null : throw new ArgumentException($"\"{name}\" is not declared."));

    bool IsDpapi => Attribute("type")?.Contains("Dpapi") ?? name == "DataProtectionConfigurationProvider";

    byte[]? Entropy => Attribute("keyEntropy") is { } text ? Encoding.Unicode.GetBytes(text) : null;

    DataProtectionScope Scope => Attribute("useMachineProtection") == "false" ? DataProtectionScope.CurrentUser : DataProtectionScope.LocalMachine;

    public static CspParameters Container(string name, bool isMachine, string? csp) => new(1, csp, name)
    {
        KeyNumber = (int)KeyNumber.Exchange,
        Flags = CspProviderFlags.UseExistingKey | (isMachine ? CspProviderFlags.UseMachineKeyStore : CspProviderFlags.NoFlags),
    };

    public string Encrypt(string xml)
    {
        if (IsDpapi)
        {
            var blob = Convert.ToBase64String(ProtectedData.Protect(Encoding.Unicode.GetBytes(xml), Entropy, Scope));
            return $"<EncryptedData><CipherData><CipherValue>{blob}</CipherValue></CipherData></EncryptedData>";
        }
        using var key = OpenKey();
        using var cipher = TripleDES.Create();
        var wrapped = new EncryptedKey
        {
            EncryptionMethod = new(EncryptedXml.XmlEncRSA15Url),
            CipherData = new(EncryptedXml.EncryptKey(cipher.Key, key, useOAEP: false)),
        };
        wrapped.KeyInfo.AddClause(new KeyInfoName(KeyName));
        var data = new EncryptedData
        {
            Type = EncryptedXml.XmlEncElementUrl,
            EncryptionMethod = new(EncryptedXml.XmlEncTripleDESUrl),
            CipherData = new(new EncryptedXml().EncryptData(Encoding.UTF8.GetBytes(xml), cipher)),
        };
        data.KeyInfo.AddClause(new KeyInfoEncryptedKey(wrapped));
        return data.GetXml().OuterXml;
    }

    public string Decrypt(XmlElement data)
    {
        if (IsDpapi) return Encoding.Unicode.GetString(ProtectedData.Unprotect(Convert.FromBase64String(data.InnerText), Entropy, Scope));
        using var key = OpenKey();
        var document = new XmlDocument { PreserveWhitespace = true };
        document.LoadXml(data.OuterXml);
        var decryptor = new EncryptedXml(document);
        decryptor.AddKeyNameMapping(KeyName, key);
        decryptor.DecryptDocument();
        return document.OuterXml;
    }

    RSACryptoServiceProvider OpenKey() =>
        new(Container(Attribute("keyContainerName") ?? "NetFrameworkConfigurationKey", Attribute("useMachineContainer") != "false", Attribute("cspProviderName")));

    string? Attribute(string attribute) => declaration?.GetAttribute(attribute) is { Length: > 0 } value ? value : null;
}
