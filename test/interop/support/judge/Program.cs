// Lets Microsoft's code load a site or apply a transform. One JSON request a line comes in, and one answer a line goes out.
using System.Configuration;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Web.XmlTransform;

Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
Console.InputEncoding = new UTF8Encoding(false);
var json = new JsonSerializerOptions(JsonSerializerDefaults.Web);
while (Console.ReadLine() is { } line)
{
    var request = JsonSerializer.Deserialize<Request>(line, json);
    object answer = request.Transform is null ? request.Paths.ToDictionary(path => path, path => Load(request, path)) : Transform(request);
    Console.WriteLine(JsonSerializer.Serialize(answer, json));
}

// A new hierarchy for each path, as each application has its own and no answer may depend on an earlier one.
static Dictionary<string, Verdict> Load(Request request, string path)
{
    var record = new WebHost(request, path).Open();
    return request.Sections.ToDictionary(name => name, name =>
    {
        try
        {
            return new Verdict(Values.Of(record.GetSection(name)), null, null);
        }
        catch (ConfigurationException error)
        {
            return new Verdict(null, error.Message, new Fault(error.BareMessage, error.Filename, error.Line));
        }
    });
}

static string Transform(Request request)
{
    using var document = new XmlTransformableDocument { PreserveWhitespace = true };
    document.Load(request.Root);
    using var transformation = new XmlTransformation(request.Transform);
    return transformation.Apply(document) ? document.OuterXml : null;
}

/// <param name="Root">The site's folder, or the file of a program or of a transform's base.</param>
/// <param name="Keys">RSAKeyValue XML by container.</param>
/// <param name="RejectsAes">As CLR 2 does under the FIPS policy.</param>
/// <param name="Directories">The folders of a site's virtual directories, by path. Without them, all is below Root.</param>
record Request(string Machine, string Root, Dictionary<string, string> Directories, string[] Applications, string[] Paths, string[] Sections, Dictionary<string, string> Keys, bool RejectsAes, string User, string Transform);

record Verdict(Dictionary<string, string> Values, string Error, [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Fault Fault);

record Fault(string Reason, string File, int Line);
