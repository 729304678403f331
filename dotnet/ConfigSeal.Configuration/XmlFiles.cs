using System.Configuration;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace ConfigSeal;

/// <summary>Opens a configuration file and the files that it names. Paths work as on Windows, on every system.</summary>
sealed class XmlFiles(Action<string> beforeReading)
{
    public static ConfigurationErrorsException Error(XElement place, string message) => new(message, PathOf(place), ((IXmlLineInfo)place).LineNumber);

    /// <summary>Returns the root element.</summary>
    public XElement Open(string path) => Load(Find(path));

    /// <summary>Returns the element that has the section's content: the root of its configSource file, or else itself.</summary>
    public XElement FollowConfigSource(XElement section)
    {
        if (section.Attribute("configSource")?.Value is not { Length: > 0 } written) return section;
        if (section.Attributes().Count() > 1 || section.HasElements)
        {
            throw Error(section, "A section with configSource must have no other attributes or elements. Move them into the file that it names.");
        }
        var path = PathFrom(section, written);
        var folder = Path.GetDirectoryName(PathOf(section))!.TrimEnd(Path.DirectorySeparatorChar) + Path.DirectorySeparatorChar;
        if (written[0] is '/' or '\\' || written.Contains(':') || !path.StartsWith(folder, StringComparison.OrdinalIgnoreCase))
        {
            throw Error(section, $"The configSource \"{written}\" must be a relative path to a file in this folder or below it.");
        }
        return OpenSection(section, path) ?? throw Error(section, $"The configSource \"{written}\" names a file that does not exist. Restore {path}");
    }

    /// <summary>Returns the root of the file that a file attribute names. .NET ignores that file if it is missing.</summary>
    public XElement? FollowFile(XElement section, string written)
    {
        var root = OpenSection(section, PathFrom(section, written));
        return root is { HasAttributes: true }
            ? throw Error(root, "The root element of a file that the file attribute names must have no attributes. To encrypt such a file, name it with configSource.")
            : root;
    }

    XElement? OpenSection(XElement section, string path)
    {
        var found = Find(path);
        if (!File.Exists(found)) return null;
        var root = Load(found);
        return root.Name.LocalName == section.Name.LocalName ? root : throw Error(root, $"The root element must be <{section.Name.LocalName}>.");
    }

    string Find(string path)
    {
        var found = IgnoringCase(path);
        beforeReading(found);
        return found;
    }

    /// <summary>The exact spelling comes first. A name that matches nothing stays as it is.</summary>
    static string IgnoringCase(string path)
    {
        if (Path.Exists(path) || Path.GetDirectoryName(path) is not { } parent) return path;
        var folder = IgnoringCase(parent);
        var exact = Path.Join(folder, Path.GetFileName(path));
        if (Path.Exists(exact) || !Directory.Exists(folder)) return exact;
        var entries = Directory.EnumerateFileSystemEntries(folder, "*", new EnumerationOptions { AttributesToSkip = FileAttributes.None });
        return entries.Where(entry => entry.Equals(exact, StringComparison.OrdinalIgnoreCase)).Min(StringComparer.Ordinal) ?? exact;
    }

    static string PathOf(XElement element) => element.Document!.Annotation<string>()!;

    static string PathFrom(XElement element, string written) =>
        Path.GetFullPath(written.Replace('\\', Path.DirectorySeparatorChar), Path.GetDirectoryName(PathOf(element))!);

    static XElement Load(string path)
    {
        // Old files often declare a code page such as windows-1252.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        // On Windows, a reload must not keep a deployment from replacing the file.
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        try
        {
            // XmlTextReader keeps the line breaks in a value, as .NET's configuration system does.
            using var reader = new XmlTextReader(stream) { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null };
            var document = XDocument.Load(reader, LoadOptions.SetLineInfo);
            document.AddAnnotation(path);
            return document.Root!;
        }
        catch (XmlException error)
        {
            // The exception is dropped, because its message can quote a value.
            throw new ConfigurationErrorsException("The file is not well-formed XML, or it has a DOCTYPE. For details, run: configseal check", path, error.LineNumber);
        }
    }
}
