// What a program would read from a section, under the names that configseal uses.
using System.Collections;
using System.Collections.Specialized;
using System.Configuration;
using System.Xml;

static class Values
{
    public static Dictionary<string, string> Of(object section) => section switch
    {
        NameValueCollection settings => settings.AllKeys.ToDictionary(key => key, key => settings[key]),
        ConnectionStringsSection list => list.ConnectionStrings.Cast<ConnectionStringSettings>().ToDictionary(one => one.Name, one => one.ConnectionString),
        ClientSettingsSection list => list.Settings.Cast<SettingElement>().ToDictionary(one => one.Name, one => Read(one.Value.ValueXml)),
        ProtectedConfigurationSection list => list.Providers.Cast<ProviderSettings>().ToDictionary(one => one.Name, one => one.Parameters["keyContainerName"] ?? ""),
        IDictionary table => table.Keys.Cast<string>().ToDictionary(key => key, key => (string)table[key]),
        ConfigurationElement element => Flatten(element, "").ToDictionary(),
        _ => [],
    };

    /// A string setting reaches its program through a second parse.
    static string Read(XmlNode value)
    {
        if (value.ChildNodes.OfType<XmlElement>().Any()) return value.InnerXml;
        var text = new XmlDocument().CreateElement("text");
        text.InnerXml = value.InnerXml;
        return text.InnerText;
    }

    static IEnumerable<(string, string)> Flatten(ConfigurationElement element, string prefix) =>
        element.ElementInformation.Properties.Cast<PropertyInformation>().SelectMany(property => property.Value switch
        {
            ConfigurationElement inner => Flatten(inner, $"{prefix}{property.Name}/"),
            string text when text != "" => [(prefix + property.Name, text)],
            _ => [],
        });
}

/// Takes any content. Its values are its attributes and texts, by their places.
class AnySection : IConfigurationSectionHandler
{
    public object Create(object parent, object context, XmlNode section) =>
        new Hashtable(section.SelectNodes(".//@*|.//text()").Cast<XmlNode>().Where(node => node is not XmlWhitespace)
            .Select((node, index) => ($"{index} {node.Name}", node.Value)).ToDictionary());
}

/// Stands for the many sections whose shape configseal does not know, such as smtp.
class MailSection : ConfigurationSection
{
    [ConfigurationProperty("from")] public string From => (string)this["from"];
    [ConfigurationProperty("mode")] public string Mode => (string)this["mode"];
    [ConfigurationProperty("network")] public NetworkElement Network => (NetworkElement)this["network"];
    [ConfigurationProperty("folder")] public NetworkElement Folder => (NetworkElement)this["folder"];
}

class NetworkElement : ConfigurationElement
{
    [ConfigurationProperty("host")] public string Host => (string)this["host"];
    [ConfigurationProperty("password")] public string Password => (string)this["password"];
}
