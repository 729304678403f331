using System.Configuration;
using System.Security.Cryptography;
using System.Security.Principal;
using System.Text.RegularExpressions;

namespace ConfigSeal;

/// <summary>The key container that a provider names. It finds the key as configseal does, and explains each failure.</summary>
sealed record KeyContainer(string Name, bool IsMachine, string? Csp)
{
    public RSA OpenKey()
    {
        if (Variable("CONFIGSEAL_KEY") is { } text)
        {
            return KeyText.Read(text, $"CONFIGSEAL_KEY, which is used instead of container \"{Name}\",", ReplaceVariable);
        }
        var folder = Variable("CONFIGSEAL_KEYSTORE");
        return folder is null && OperatingSystem.IsWindows() ? WindowsKeyStore.Open(this) : FileKeyStore.Open(this, folder);
    }

    public static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    public ConfigurationErrorsException NotFound() =>
        new($"Container \"{Name}\" was not found in the {(IsMachine ? "machine" : "user")} store. To import its key, run: {Command("import", "FILE")}");

    public ConfigurationErrorsException AccessDenied()
    {
        var account = OperatingSystem.IsWindows() ? WindowsIdentity.GetCurrent().Name : Environment.UserName;
        return new($"Access to container \"{Name}\" is denied to {account}. As an administrator, run: {Command("grant", Quote(account))}");
    }

    public ConfigurationErrorsException WrongKey() => new(Variable("CONFIGSEAL_KEY") is null
        ? $"The key in container \"{Name}\" cannot decrypt this section. Either another key encrypted it, or the section is damaged. "
            + $"If no other file needs the present key, replace it with: {Command("import", "FILE --force")}"
        : $"The key in CONFIGSEAL_KEY, which is used instead of container \"{Name}\", cannot decrypt this section. "
            + $"Either another key encrypted it, or the section is damaged. {ReplaceVariable}");

    /// <summary>The configseal command that does something to this container.</summary>
    public string Command(string verb, params string[] arguments) =>
        string.Join(' ', ["configseal key", verb, Quote(Name), .. arguments]) + (IsMachine ? "" : " --user") + (Csp is null ? "" : $" --csp {Quote(Csp)}");

    string ReplaceVariable => $"Remove the variable, or set it to the output of: {Command("export", "--private")}";

    static string Quote(string word) =>
        Regex.IsMatch(word, @"^[\w.-]+$") ? word : OperatingSystem.IsWindows() ? $"\"{word}\"" : $"'{word.Replace("'", @"'\''")}'";
}
