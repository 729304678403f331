using System.Configuration;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using System.Security.Principal;
using System.Text;
using Microsoft.Win32;

namespace ConfigSeal;

/// <summary>Opens a CryptoAPI key container as .NET Framework does. The key does not have to be exportable.</summary>
[SupportedOSPlatform("windows")]
static class WindowsKeyStore
{
    const int ProvRsaFull = 1;
    const uint AccessDenied = 0x80070005;
    const uint NtePerm = 0x80090010;
    const uint NteBadKeyset = 0x80090016;

    public static RSA Open(KeyContainer container)
    {
        var store = container.IsMachine ? CspProviderFlags.UseMachineKeyStore : CspProviderFlags.NoFlags;
        try
        {
            return new RSACryptoServiceProvider(new CspParameters(ProvRsaFull, container.Csp, container.Name)
            {
                KeyNumber = (int)KeyNumber.Exchange,
                // Without UseExistingKey, .NET would create a missing container with a new key.
                Flags = store | CspProviderFlags.UseExistingKey | CspProviderFlags.NoPrompt,
            });
        }
        catch (CryptographicException error)
        {
            throw (uint)error.HResult switch
            {
                NteBadKeyset when !(container.IsMachine && HasMachineKeyFile(container.Name)) => container.NotFound(container.Csp is null ? [FolderOf(container.IsMachine)] : []),
                NteBadKeyset or NtePerm or AccessDenied => container.AccessDenied(),
                _ => new ConfigurationErrorsException(
                    $"Windows cannot open container \"{container.Name}\" (error 0x{error.HResult:X8}). For the cause, run: {container.Command("show")}", error),
            };
        }
    }

    /// <summary>Where Microsoft's providers keep their containers.</summary>
    static string FolderOf(bool isMachine) => isMachine
        ? $@"{Environment.GetFolderPath(Environment.SpecialFolder.CommonApplicationData)}\Microsoft\Crypto\RSA\MachineKeys"
        : $@"{Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData)}\Microsoft\Crypto\RSA\{WindowsIdentity.GetCurrent().User}";

    /// <summary>Windows gives the same error for a missing container and a forbidden one. Its file tells them apart.</summary>
    static bool HasMachineKeyFile(string name)
    {
        var hash = MD5.HashData(Encoding.Latin1.GetBytes(name.ToLowerInvariant() + '\0'));
        var prefix = string.Concat(hash.Chunk(4).Select(word => BitConverter.ToUInt32(word).ToString("x8")));
        using var machine = RegistryKey.OpenBaseKey(RegistryHive.LocalMachine, RegistryView.Registry64);
        using var cryptography = machine.OpenSubKey(@"SOFTWARE\Microsoft\Cryptography");
        try
        {
            File.GetAttributes($@"{FolderOf(isMachine: true)}\{prefix}_{cryptography?.GetValue("MachineGuid")}");
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is not (FileNotFoundException or DirectoryNotFoundException);
        }
    }
}
