using System.Configuration;
using System.Xml.Linq;

namespace ConfigSeal;

/// <summary>
/// A list of add, remove and clear elements. A later entry replaces an earlier one with the same <paramref name="key"/>
/// attribute, but the two must agree in the attribute <paramref name="mustAgree"/>, if that is given.
/// </summary>
sealed class EntryList(string key, string? mustAgree = null)
{
    /// <summary>The add elements that remain.</summary>
    public Dictionary<string, XElement> Entries { get; } = new(StringComparer.OrdinalIgnoreCase);

    public void Apply(IEnumerable<XElement> elements)
    {
        foreach (var element in elements)
        {
            switch (element.Name.LocalName, element.Attribute(key)?.Value)
            {
                case ("add", { } name):
                    if (Entries.Remove(name, out var earlier) && mustAgree is not null && earlier.Attribute(mustAgree)?.Value != element.Attribute(mustAgree)?.Value)
                    {
                        throw new ConfigurationErrorsException($"\"{name}\" is added twice, with different values. Delete one with: configseal edit");
                    }
                    Entries.Add(name, element);
                    break;
                case ("remove", { } name):
                    Entries.Remove(name);
                    break;
                case ("clear", _) when !element.IsEmpty && element.ElementsAfterSelf().Any():
                    throw new ConfigurationErrorsException(".NET ignores the entries after <clear></clear>. Write <clear /> instead.");
                case ("clear", _):
                    Entries.Clear();
                    break;
                default:
                    throw new ConfigurationErrorsException($"Each entry must be <add {key}=...>, <remove {key}=...> or <clear />. For details, run: configseal check");
            }
        }
    }
}
