using System.Configuration;
using System.Security.Cryptography;
using System.Security.Principal;
using System.Text;
using System.Text.RegularExpressions;

namespace ConfigSeal;

/// <summary>The key container that a provider names. It finds the key as configseal does, and explains each failure.</summary>
sealed record KeyContainer(string Name, bool IsMachine, string? Csp)
{
    /// <summary>The full path in CONFIGSEAL_KEY_FILE, unless CONFIGSEAL_KEY is set, which comes first.</summary>
    public static string? KeyFile => KeyText is null && Variable("CONFIGSEAL_KEY_FILE") is { } path ? Path.GetFullPath(path) : null;

    static string? KeyText => Variable("CONFIGSEAL_KEY");

    public RSA OpenKey()
    {
        if (Supplied is var (source, remedy)) return KeyReader.Read(ReadSupplied(source), source, remedy);
        var folder = Variable("CONFIGSEAL_KEYSTORE");
        return folder is null && OperatingSystem.IsWindows() ? WindowsKeyStore.Open(this) : FileKeyStore.Open(this, folder);
    }

    public static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    public ConfigurationErrorsException NotFound(params string[] folders)
    {
        var searched = folders is [] ? "" : $" It was looked for in {string.Join(" and in ", folders)}.";
        return new($"Container \"{Name}\" was not found in the {(IsMachine ? "machine" : "user")} store.{searched} To import its key, run: {Command("import", "FILE")}");
    }

    public ConfigurationErrorsException AccessDenied()
    {
        var account = OperatingSystem.IsWindows() ? WindowsIdentity.GetCurrent().Name : Environment.UserName;
        return new($"Access to container \"{Name}\" is denied to {account}. As an administrator, run: {Command("grant", Quote(account))}");
    }

    public ConfigurationErrorsException WrongKey()
    {
        var (source, remedy) = Supplied
            ?? ($"container \"{Name}\"", $"If no other file needs the present key, replace it with: {Command("import", "FILE --force")}");
        return new($"The key in {source} cannot decrypt this section. Either another key encrypted it, or the section is damaged. {remedy}");
    }

    /// <summary>The configseal command that does something to this container.</summary>
    public string Command(string verb, params string[] arguments) =>
        string.Join(' ', ["configseal key", verb, Quote(Name), .. arguments]) + (IsMachine ? "" : " --user") + (Csp is null ? "" : $" --csp {Quote(Csp)}");

    /// <summary>How an error names the variable that supplies the key, and what it advises. Null if there is none.</summary>
    (string Source, string Remedy)? Supplied
    {
        get
        {
            if (KeyText is null && KeyFile is null) return null;
            var (variable, action) = KeyFile is null ? ("CONFIGSEAL_KEY", "set it to") : ("CONFIGSEAL_KEY_FILE", "let it name a file with");
            return ($"{variable}, which is used instead of container \"{Name}\",", $"Remove the variable, or {action} the output of: {Command("export", "--private")}");
        }
    }

    static byte[] ReadSupplied(string source)
    {
        if (KeyFile is not { } path) return Encoding.UTF8.GetBytes(KeyText!);
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The exception is dropped, because it quotes the variable, which may hold a key by mistake.
            throw new ConfigurationErrorsException(Regex.IsMatch(path, @"[<\n]|-----|[\w+/\\=]{200}")
                ? $"{source} must be the path of a file. Put the text of a key in CONFIGSEAL_KEY."
                : $"{source} names {path}, which {(error is UnauthorizedAccessException ? "this account cannot read as a file" : "was not found or cannot be read")}.");
        }
    }

    static string Quote(string word) =>
        Regex.IsMatch(word, @"^[\w.-]+$") ? word : OperatingSystem.IsWindows() ? $"\"{word}\"" : $"'{word.Replace("'", @"'\''")}'";
}
