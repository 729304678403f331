// Prints one line of JSON for each file that is named, as AddProtectedConfig reads it. With no file, it prints what
// ConfigurationManager reads from the program's own configuration file.
//   --optional FILE...   The files may be missing.
//   --keys FILE KEY...   Reads the file once with each key file, as text in CONFIGSEAL_KEY if its name ends in .txt.
//   --watch FILE         Prints a line for each reload, until the input ends.
using System.Configuration;
using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Primitives;
using ConfigurationManager = System.Configuration.ConfigurationManager;

switch (args)
{
    case []:
        Print(ReadOwnFile);
        break;
    case ["--optional", .. var files]:
        foreach (var file in files) Print(() => ValuesOf(Builder().AddProtectedConfig(file, optional: true).Build()));
        break;
    case ["--keys", var file, .. var keys]:
        foreach (var key in keys)
        {
            Environment.SetEnvironmentVariable("CONFIGSEAL_KEY", key.EndsWith(".txt") ? File.ReadAllText(key) : null);
            Environment.SetEnvironmentVariable("CONFIGSEAL_KEY_FILE", key);
            Print(() => ReadFile(file));
        }
        break;
    case ["--watch", var file]:
        var builder = Builder().SetFileLoadExceptionHandler(context => Print(() => throw context.Exception));
        var configuration = builder.AddProtectedConfig(file, optional: true, reloadOnChange: true).Build();
        ChangeToken.OnChange(configuration.GetReloadToken, () => Print(() => ValuesOf(configuration)));
        // Each line of input asks for the present values.
        do Print(() => ValuesOf(configuration));
        while (Console.ReadLine() is not null);
        break;
    default:
        foreach (var file in args) Print(() => ReadFile(file));
        break;
}

static Dictionary<string, string?> ReadOwnFile()
{
    var values = ConfigurationManager.AppSettings.AllKeys.ToDictionary(key => key!, key => ConfigurationManager.AppSettings[key]);
    values["ConnectionStrings:Main"] = ConfigurationManager.ConnectionStrings["Main"].ConnectionString;
    return values;
}

static IConfigurationBuilder Builder() => new ConfigurationBuilder().SetBasePath(Environment.CurrentDirectory);

static Dictionary<string, string?> ReadFile(string file) => ValuesOf(Builder().AddProtectedConfig(file).Build());

static Dictionary<string, string?> ValuesOf(IConfiguration configuration) =>
    configuration.AsEnumerable().Where(pair => pair.Value is not null).ToDictionary();

static void Print(Func<Dictionary<string, string?>> read)
{
    try
    {
        Console.WriteLine(JsonSerializer.Serialize(new { values = read() }));
    }
    catch (Exception error) when (error is ConfigurationErrorsException or FileNotFoundException)
    {
        Console.WriteLine(JsonSerializer.Serialize(new { error = error.Message, details = error.ToString() }));
    }
}
