using System.Collections.Specialized;
using System.Configuration;
using System.Xml;

namespace ConfigSeal;

/// <summary>
/// Decrypts protected configuration sections for <see cref="ConfigurationManager"/>. It takes the same attributes as
/// the RsaProtectedConfigurationProvider of .NET Framework.
/// </summary>
public sealed class RsaProvider : ProtectedConfigurationProvider
{
    const string DefaultContainer = "NetFrameworkConfigurationKey";

    KeyContainer container = new(DefaultContainer, IsMachine: true, Csp: null);

    /// <inheritdoc/>
    public override void Initialize(string name, NameValueCollection config)
    {
        base.Initialize(name, config);
        container = new(Take("keyContainerName") ?? DefaultContainer, TakeBoolean("useMachineContainer"), Take("cspProviderName"));
        // These two matter only for encryption. An encrypted section names its own algorithms.
        TakeBoolean("useOAEP");
        TakeBoolean("useFIPS");
        if (config.Count > 0)
        {
            throw new ConfigurationErrorsException($"Provider \"{name}\" has the unknown attribute {config.GetKey(0)}. Correct it or remove it.");
        }

        string? Take(string attribute)
        {
            var value = config[attribute];
            config.Remove(attribute);
            return value is "" ? null : value;
        }

        bool TakeBoolean(string attribute) => config[attribute] is null or "true" or "false"
            ? Take(attribute) != "false"
            : throw new ConfigurationErrorsException($"The {attribute} of provider \"{name}\" must be exactly \"true\" or \"false\".");
    }

    /// <inheritdoc/>
    public override XmlNode Decrypt(XmlNode encryptedNode)
    {
        var section = new EncryptedSection(encryptedNode);
        using var key = container.OpenKey();
        return section.Decrypt(key) ?? throw container.WrongKey();
    }

    /// <summary>Always throws, because this provider only reads.</summary>
    public override XmlNode Encrypt(XmlNode node) =>
        throw new NotSupportedException("This provider only decrypts. To change the file, run: configseal encrypt, or: configseal set");
}
