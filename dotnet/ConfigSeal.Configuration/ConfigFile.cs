using System.Collections.Specialized;
using System.Configuration;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace ConfigSeal;

/// <summary>
/// Reads the values of one file. ConfigurationManager cannot do this: it opens other files, rejects the sections of
/// ASP.NET, and cannot use the RSA provider of .NET Framework.
/// </summary>
sealed class ConfigFile(string path)
{
    const string FrameworkRsaType = "System.Configuration.RsaProtectedConfigurationProvider";
    const string MachineProviders = $"""
        <providers>
          <add name="RsaProtectedConfigurationProvider" type="{FrameworkRsaType}" />
          <add name="DataProtectionConfigurationProvider" type="System.Configuration.DpapiProtectedConfigurationProvider" />
        </providers>
        """;

    readonly XElement root = Load(path);

    public Dictionary<string, string?> ReadValues()
    {
        if (root.Name.LocalName != "configuration") throw Error(root, "The root element must be <configuration>. A file that holds only one section is not supported.");
        var values = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in ReadList("appSettings", "key", "value", isUnique: false)) values.Add(name, value);
        foreach (var (name, value) in ReadList("connectionStrings", "name", "connectionString", isUnique: true))
        {
            if (!values.TryAdd($"ConnectionStrings:{name}", value))
            {
                throw Error(root, $"An app setting and a connection string would both be named ConnectionStrings:{name}. Rename one of them.");
            }
        }
        return values;
    }

    static XElement Load(string path)
    {
        // Old files often declare a code page such as windows-1252.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var stream = File.OpenRead(path);
        try
        {
            // XmlTextReader keeps the line breaks in a value, as .NET's configuration system does.
            using var reader = new XmlTextReader(stream) { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null };
            return XDocument.Load(reader, LoadOptions.SetLineInfo).Root!;
        }
        catch (XmlException error)
        {
            // The exception is dropped, because its message can quote a value.
            throw new ConfigurationErrorsException("The file is not well-formed XML, or it has a DOCTYPE. For details, run: configseal check", path, error.LineNumber);
        }
    }

    IEnumerable<(string Name, string Value)> ReadList(string sectionName, string key, string value, bool isUnique)
    {
        if (FindSection(sectionName) is not { } section) return [];
        try
        {
            var list = section.Attribute("configProtectionProvider") is { } provider ? Decrypt(section, provider.Value) : section;
            return EntryList.Read(list, key, isUnique ? value : null).Select(entry => (entry.Key, entry.Value.Attribute(value)?.Value ?? ""));
        }
        catch (ConfigurationErrorsException error)
        {
            throw Error(section, $"Cannot read {sectionName}. {error.BareMessage}");
        }
    }

    /// <summary>A section inside a location counts only if the location is the file's own folder.</summary>
    XElement? FindSection(string name)
    {
        var ownLocations = root.Elements(root.Name.Namespace + "location").Where(location => location.Attribute("path")?.Value is null or "" or ".");
        var found = ownLocations.Prepend(root).Elements().Where(element => element.Name.LocalName == name).ToList();
        return found.Count > 1 ? throw Error(found[1], $"The section {name} appears twice. Keep only one.") : found.FirstOrDefault();
    }

    XElement Decrypt(XElement section, string providerName)
    {
        if (section.Attributes().Count() > 1 || section.Nodes().Where(node => !IsIgnored(node)).ToList() is not [XElement { Name.LocalName: "EncryptedData" } data])
        {
            throw new ConfigurationErrorsException("An encrypted section must hold one EncryptedData element and nothing else. For details, run: configseal check");
        }
        var document = new XmlDocument();
        document.Load(data.CreateReader());
        var plain = XElement.Load(new XmlNodeReader(CreateProvider(providerName).Decrypt(document.DocumentElement!)));
        if (plain.Name.LocalName != section.Name.LocalName) throw new ConfigurationErrorsException("It holds the encrypted data of another section.");
        // After decryption, .NET reads <clear></clear> as <clear />.
        foreach (var element in plain.Elements().Where(element => !element.Nodes().Any())) element.RemoveNodes();
        return plain;

        static bool IsIgnored(XNode node) => node is XComment || (node is XText text && string.IsNullOrWhiteSpace(text.Value));
    }

    RsaProvider CreateProvider(string name)
    {
        var section = FindSection("configProtectedData");
        if (section is not null) EntryList.RefuseOtherSources(section);
        var providers = XElement.Parse(MachineProviders);
        providers.Add(section?.Element(section.Name.Namespace + "providers")?.Elements());
        if (!EntryList.Read(providers, "name").TryGetValue(name, out var entry))
        {
            throw new ConfigurationErrorsException($"Provider \"{name}\" is not declared in this file. Copy its declaration into configProtectedData.");
        }
        if (entry.Attribute("type")?.Value.Split(',')[0].Trim() is not (FrameworkRsaType or "ConfigSeal.RsaProvider"))
        {
            throw new ConfigurationErrorsException($"Provider \"{name}\" is not an RSA provider. To move the section to one, run: configseal rotate FILE --to CONTAINER");
        }
        var attributes = new NameValueCollection();
        foreach (var attribute in entry.Attributes())
        {
            var attributeName = attribute.Name.LocalName;
            if (attributeName is not ("name" or "type") && !attributeName.StartsWith("lock", StringComparison.Ordinal)) attributes[attributeName] = attribute.Value;
        }
        var provider = new RsaProvider();
        provider.Initialize(name, attributes);
        return provider;
    }

    ConfigurationErrorsException Error(IXmlLineInfo place, string message) => new(message, path, place.LineNumber);
}
