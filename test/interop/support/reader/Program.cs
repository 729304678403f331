// Gives .NET's answers: one line of JSON for each line "question argument" on standard input.
// Text goes both ways as base64 of its UTF-16 code units, since JSON writers repair half a surrogate pair.
using System.Runtime.InteropServices;
using System.Security.Cryptography.Xml;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml;

Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
using var output = new StreamWriter(Console.OpenStandardOutput());
while (Console.ReadLine()?.Split(' ', 2) is [var question, var argument])
{
    object answer;
    try
    {
        answer = question switch
        {
            "file" => ReadFile(Convert.FromBase64String(argument)),
            "plaintext" => ReadPlaintext(Convert.FromBase64String(argument)),
            "names" => Names(),
            "decode" => Decode(argument.Split(' ')),
            _ => throw new InvalidOperationException(question),
        };
    }
    catch (Exception error) when (error is not InvalidOperationException)
    {
        answer = new { error = error.Message };
    }
    output.WriteLine(JsonSerializer.Serialize(answer));
}

static string Pack(string text) => Convert.ToBase64String(MemoryMarshal.AsBytes(text.AsSpan()));

// The attribute values in document order and then all the text, as System.Configuration would see them.
static object ReadFile(byte[] bytes)
{
    var reader = new XmlTextReader(new MemoryStream(bytes)) { XmlResolver = null };
    var values = new List<string>();
    var text = new StringBuilder();
    var sawRoot = false;
    while (reader.Read())
    {
        if (reader.NodeType == XmlNodeType.ProcessingInstruction && !sawRoot)
            throw new XmlException("System.Configuration takes no processing instruction before the root.");
        if (reader.NodeType == XmlNodeType.EntityReference) text.Append($"&{reader.Name};");
        else if (reader.NodeType == XmlNodeType.Element)
        {
            sawRoot = true;
            while (reader.MoveToNextAttribute()) values.Add(reader.Value);
        }
        else if (reader.Depth > 0 && reader.NodeType is not (XmlNodeType.Comment or XmlNodeType.ProcessingInstruction))
            text.Append(reader.Value);
    }
    return new { values = values.Append(text.ToString()).Select(Pack) };
}

static object ReadPlaintext(byte[] bytes)
{
    var document = new XmlDocument { PreserveWhitespace = true };
    document.LoadXml("<EncryptedData />");
    new EncryptedXml(document).ReplaceData(document.DocumentElement, bytes);
    return new { };
}

// No public method lists the aliases, so every stretch of the two tables of names is tried.
static object Names()
{
    var pages = new SortedDictionary<string, int>(StringComparer.Ordinal);
    foreach (var assembly in new[] { typeof(Encoding).Assembly, typeof(CodePagesEncodingProvider).Assembly })
    {
        // Each table is one long string literal.
        var image = Encoding.Latin1.GetString(File.ReadAllBytes(assembly.Location));
        var names = Regex.Matches(image, "(?:[ -~]\0){200,}").Select(match => match.Value.Replace("\0", "")).First(run => run.Contains("csisolatin"));
        for (var start = 0; start < names.Length; start++)
            for (var length = 2; length <= Math.Min(48, names.Length - start); length++)
            {
                var name = names.Substring(start, length);
                if (CodePagesEncodingProvider.Instance.GetEncoding(name) is { } page) pages[name] = page.CodePage;
                else if (assembly == typeof(Encoding).Assembly)
                    try { pages[name] = Encoding.GetEncoding(name).CodePage; }
                    catch (Exception error) when (error is ArgumentException or NotSupportedException) { }
            }
    }
    return pages;
}

// The number of a code page, then byte sequences in hex. Null stands for bytes that the code page does not define.
static object Decode(string[] words)
{
    var encoding = Encoding.GetEncoding(int.Parse(words[0]));
    var exact = Encoding.GetEncoding(int.Parse(words[0]), EncoderFallback.ExceptionFallback, new DecoderReplacementFallback("\uFFFD"));
    return words.Skip(1).Where(hex => hex != "").Select(Convert.FromHexString).Select(bytes =>
    {
        // The usual fallback knows the second codes of characters, and gives one of two marks for anything else.
        var text = encoding.GetString(bytes);
        return exact.GetString(bytes).Contains('\uFFFD') && text.IndexOfAny(['?', '\u30FB', '\uFFFD']) >= 0 ? null : text;
    });
}
