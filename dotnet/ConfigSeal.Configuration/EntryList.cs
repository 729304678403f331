using System.Configuration;
using System.Xml.Linq;

namespace ConfigSeal;

/// <summary>Applies the add, remove and clear elements of a list, in order.</summary>
static class EntryList
{
    /// <summary>
    /// Returns the remaining add elements by their <paramref name="key"/> attribute. A later one replaces an earlier
    /// one, but the two must agree in the attribute <paramref name="mustAgree"/>, if that is given.
    /// </summary>
    public static Dictionary<string, XElement> Read(XElement list, string key, string? mustAgree = null)
    {
        RefuseOtherSources(list);
        var entries = new Dictionary<string, XElement>(StringComparer.OrdinalIgnoreCase);
        foreach (var element in list.Elements())
        {
            switch (element.Name.LocalName, element.Attribute(key)?.Value)
            {
                case ("add", { } name):
                    if (entries.Remove(name, out var earlier) && mustAgree is not null && earlier.Attribute(mustAgree)?.Value != element.Attribute(mustAgree)?.Value)
                    {
                        throw new ConfigurationErrorsException($"\"{name}\" is added twice, with different values. Delete one with: configseal edit");
                    }
                    entries.Add(name, element);
                    break;
                case ("remove", { } name):
                    entries.Remove(name);
                    break;
                case ("clear", _) when !element.IsEmpty && element.ElementsAfterSelf().Any():
                    throw new ConfigurationErrorsException(".NET ignores the entries after <clear></clear>. Write <clear /> instead.");
                case ("clear", _):
                    entries.Clear();
                    break;
                default:
                    throw new ConfigurationErrorsException($"Each entry must be <add {key}=...>, <remove {key}=...> or <clear />. For details, run: configseal check");
            }
        }
        return entries;
    }

    /// <summary>Ignoring these attributes would give other values than .NET Framework reads.</summary>
    public static void RefuseOtherSources(XElement section)
    {
        if (section.Attributes().FirstOrDefault(one => one is { Name.LocalName: "configSource" or "file" or "configBuilders", Value: not "" }) is { } attribute)
        {
            throw new ConfigurationErrorsException(
                $"The {attribute.Name} attribute of {section.Name.LocalName} is not supported, because AddProtectedConfig reads only this file. Move the entries into this file, and remove the attribute.");
        }
    }
}
