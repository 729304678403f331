using System.Configuration;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace ConfigSeal;

/// <summary>Reads configseal's key container files (docs/reference/formats.md), by the rules of its own key store.</summary>
static class FileKeyStore
{
    /// <summary>Looks in the store that the provider names, and then in the other one.</summary>
    public static RSA Open(KeyContainer container, string? keyStoreFolder)
    {
        var isDenied = false;
        KeyContainer[] places = [container, container with { IsMachine = !container.IsMachine }];
        foreach (var place in places)
        {
            try
            {
                return Read(Path.Combine(FolderOf(place.IsMachine, keyStoreFolder), FileNameOf(place.Name)), place);
            }
            catch (UnauthorizedAccessException)
            {
                // If only the other store is closed, that is no sign that the container exists.
                isDenied |= place == container;
            }
            catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
            {
            }
        }
        throw isDenied ? container.AccessDenied() : container.NotFound([.. places.Select(place => FolderOf(place.IsMachine, keyStoreFolder))]);
    }

    static RSA Read(string path, KeyContainer container)
    {
        var source = $"Container \"{container.Name}\" ({path})";
        return Parse(File.ReadAllText(path)) switch
        {
            ("configseal-container", 1, { } key) =>
                KeyReader.Read(Encoding.UTF8.GetBytes(key), source, $"To import the private key, run: {container.Command("import", "FILE")}"),
            ("configseal-container", > 1, _) =>
                throw new ConfigurationErrorsException($"{source} was written by a later configseal. Update the package ConfigSeal.Configuration."),
            _ => throw new ConfigurationErrorsException($"{source} is damaged. Restore the file, or run: {container.Command("import", "FILE --force")}"),
        };
    }

    static (string? Format, int Version, string? Key) Parse(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            var root = document.RootElement;
            var key = root.TryGetProperty("key", out var value) && value.ValueKind is JsonValueKind.String ? value.GetString() : null;
            return (root.GetProperty("format").GetString(), root.GetProperty("version").GetInt32(), key);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            // The exception is dropped, because its message can quote the key.
            return default;
        }
    }

    static string FolderOf(bool isMachine, string? keyStoreFolder)
    {
        if (keyStoreFolder is not null) return Path.GetFullPath(isMachine ? keyStoreFolder : Path.Combine(keyStoreFolder, "user"));
        if (isMachine) return "/var/lib/configseal/keys";
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify);
        return Path.Combine(KeyContainer.Variable("XDG_DATA_HOME") ?? Path.Combine(home, ".local", "share"), "configseal", "keys");
    }

    static string FileNameOf(string name)
    {
        // Unlike configseal, .NET leaves the dotless i and the long s in lower case.
        var upper = name.ToUpperInvariant().Replace('\u0131', 'I').Replace('\u017F', 'S');
        var readable = Regex.Replace(upper, "[^A-Z0-9]+", "_").ToLowerInvariant();
        var digest = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(upper)), 0, 8).ToLowerInvariant();
        return $"rsa-{readable[..Math.Min(readable.Length, 48)]}-{digest}.json";
    }
}
