// Reads and writes connection strings with Microsoft's code: one line of JSON for each line [question, text].
using System.Data.Common;
using System.Data.Entity.Core.EntityClient;
using System.Text;
using System.Text.Json;

Console.InputEncoding = Encoding.UTF8;
using var output = new StreamWriter(Console.OpenStandardOutput());
while (Console.ReadLine() is { } line && JsonSerializer.Deserialize<string[]>(line) is [var question, var text])
{
    object? answer;
    try
    {
        answer = question switch
        {
            "read ado" => Read(text, false),
            "read odbc" => Read(text, true),
            "read ef" => Read(new EntityConnectionStringBuilder(text).ProviderConnectionString, false),
            "read url" => ReadUrl(new Uri(text)),
            "write ado" => Write(text, false),
            "write odbc" => "Driver={SQL Server};" + Write(text, true),
            "write ef" => new EntityConnectionStringBuilder
            {
                Metadata = "res://*/",
                Provider = "System.Data.SqlClient",
                ProviderConnectionString = Write(text, false),
            }.ConnectionString,
            "write url" => $"amqp://app:{Uri.EscapeDataString(text)}@db/",
            _ => throw new InvalidOperationException(question),
        };
    }
    catch (Exception error) when (error is ArgumentException or UriFormatException)
    {
        answer = null;
    }
    output.WriteLine(JsonSerializer.Serialize(answer));
}

static Dictionary<string, string> Read(string text, bool isOdbc)
{
    var builder = new DbConnectionStringBuilder(isOdbc) { ConnectionString = text };
    // .NET finds the end of a value in braces, and leaves it to the driver to take them off.
    string Plain(string value) => isOdbc && value.StartsWith('{') ? value[1..^1].Replace("}}", "}") : value;
    return builder.Keys.Cast<string>().ToDictionary(key => key, key => Plain((string)builder[key]));
}

static Dictionary<string, string> ReadUrl(Uri url)
{
    var login = url.UserInfo.Split(':').Select(Uri.UnescapeDataString).ToArray();
    return new() { ["server"] = url.Host, ["pwd"] = login[1], ["uid"] = login[0] };
}

static string Write(string password, bool isOdbc) =>
    new DbConnectionStringBuilder(isOdbc) { ["Server"] = "db", ["Pwd"] = password, ["Uid"] = "app" }.ConnectionString;
