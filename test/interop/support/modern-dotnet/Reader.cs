// Prints one line of JSON for each file that is named, as AddProtectedConfig reads it. With no file, it prints what
// ConfigurationManager reads from the program's own configuration file.
using System.Configuration;
using System.Text.Json;
using Microsoft.Extensions.Configuration;
using ConfigurationManager = System.Configuration.ConfigurationManager;

if (args.Length == 0) Print(ReadOwnFile);
foreach (var file in args) Print(() => ReadFile(Path.GetFullPath(file)));

static Dictionary<string, string?> ReadOwnFile()
{
    var values = ConfigurationManager.AppSettings.AllKeys.ToDictionary(key => key!, key => ConfigurationManager.AppSettings[key]);
    values["ConnectionStrings:Main"] = ConfigurationManager.ConnectionStrings["Main"].ConnectionString;
    return values;
}

static Dictionary<string, string?> ReadFile(string file) =>
    new ConfigurationBuilder().AddProtectedConfig(file).Build().AsEnumerable().Where(pair => pair.Value is not null).ToDictionary();

static void Print(Func<Dictionary<string, string?>> read)
{
    try
    {
        Console.WriteLine(JsonSerializer.Serialize(new { values = read() }));
    }
    catch (ConfigurationErrorsException error)
    {
        Console.WriteLine(JsonSerializer.Serialize(new { error = error.Message, details = error.ToString() }));
    }
}
