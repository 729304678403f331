using System.Collections.Specialized;
using System.Configuration;
using System.Xml;
using System.Xml.Linq;
using static ConfigSeal.XmlFiles;

namespace ConfigSeal;

/// <summary>
/// Reads the values of one configuration. ConfigurationManager cannot do this: it rejects the sections of ASP.NET, and
/// cannot use the RSA provider of .NET Framework.
/// </summary>
sealed class ConfigFile(XmlFiles files, string path)
{
    const string FrameworkRsaType = "System.Configuration.RsaProtectedConfigurationProvider";
    const string MachineProviders = $"""
        <providers>
          <add name="RsaProtectedConfigurationProvider" type="{FrameworkRsaType}" />
          <add name="DataProtectionConfigurationProvider" type="System.Configuration.DpapiProtectedConfigurationProvider" />
        </providers>
        """;

    readonly XElement root = files.Open(path);

    public Dictionary<string, string?> ReadValues()
    {
        if (root.Name.LocalName != "configuration") throw Error(root, "The root element must be <configuration>. For a file that holds only one section, add the file that names it with configSource.");
        var values = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, entry) in ReadList("appSettings", "key")) values.Add(name, entry.Attribute("value")?.Value ?? "");
        var connections = ReadList("connectionStrings", "name", mustAgree: "connectionString");
        foreach (var (name, entry) in connections)
        {
            if (!values.TryAdd($"ConnectionStrings:{name}", entry.Attribute("connectionString")?.Value ?? ""))
            {
                throw Error(root, $"An app setting and a connection string would both be named ConnectionStrings:{name}. Rename one of them.");
            }
        }
        foreach (var (name, entry) in connections)
        {
            // Microsoft's environment variables provider uses this name. An entry that has the name already keeps it.
            if (entry.Attribute("providerName")?.Value is { Length: > 0 } provider) values.TryAdd($"ConnectionStrings:{name}_ProviderName", provider);
        }
        return values;
    }

    Dictionary<string, XElement> ReadList(string sectionName, string key, string? mustAgree = null)
    {
        var list = new EntryList(key, mustAgree);
        if (FindSection(sectionName) is not { } section) return list.Entries;
        var place = section;
        try
        {
            var plain = section.Attribute("configProtectionProvider") is { } provider ? Decrypt(section, provider.Value) : section;
            RefuseOtherSources(plain);
            list.Apply(plain.Elements());
            if (plain.Attribute("file")?.Value is { Length: > 0 } file && files.FollowFile(section, file) is { } merged)
            {
                place = merged;
                list.Apply(merged.Elements());
            }
            return list.Entries;
        }
        catch (ConfigurationErrorsException error) when (error.Filename is null)
        {
            throw Error(place, $"Cannot read {sectionName}. {error.BareMessage}");
        }
    }

    /// <summary>Ignoring these attributes would give other values than .NET Framework reads.</summary>
    static void RefuseOtherSources(XElement section)
    {
        foreach (var attribute in section.Attributes().Where(attribute => attribute.Value != ""))
        {
            switch (attribute.Name.LocalName, section.Name.LocalName)
            {
                case ("configBuilders", _):
                    throw new ConfigurationErrorsException(
                        $"The configBuilders attribute of {section.Name.LocalName} is not supported. Remove it, and add a configuration provider in place of each builder.");
                case ("configSource", _) or ("file", not "appSettings"):
                    throw new ConfigurationErrorsException($"The {attribute.Name} attribute of {section.Name.LocalName} is not allowed here. For details, run: configseal check");
            }
        }
    }

    /// <summary>A section inside a location counts only if the location is the file's own folder.</summary>
    XElement? FindSection(string name)
    {
        var ownLocations = root.Elements(root.Name.Namespace + "location").Where(location => location.Attribute("path")?.Value is null or "" or ".");
        var found = ownLocations.Prepend(root).Elements().Where(element => element.Name.LocalName == name).ToList();
        if (found.Count > 1) throw Error(found[1], $"The section {name} appears twice. Keep only one.");
        return found is [var section] ? files.FollowConfigSource(section) : null;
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
        if (section is not null) RefuseOtherSources(section);
        var providers = new EntryList("name");
        providers.Apply(XElement.Parse(MachineProviders).Elements());
        providers.Apply(section?.Element(section.Name.Namespace + "providers")?.Elements() ?? []);
        if (!providers.Entries.TryGetValue(name, out var entry))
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
}
