using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

/// <summary>The two jobs that .NET's own classes cannot do under Wine.</summary>
static class CryptoApi
{
    const int CryptExportable = 0x1;
    const int CryptDeleteKeyset = 0x10;
    const int CryptMachineKeyset = 0x20;
    const int CertKeyProvInfoPropId = 2;

    /// <summary>.NET deletes a container while it is open, and Wine then stores it again.</summary>
    public static void Delete(CspParameters container)
    {
        var store = container.Flags.HasFlag(CspProviderFlags.UseMachineKeyStore) ? CryptMachineKeyset : 0;
        Check(CryptAcquireContextW(out _, container.KeyContainerName, container.ProviderName, container.ProviderType, CryptDeleteKeyset | store));
    }

    /// <summary>Returns the private key as XML. X509Certificate2 needs CryptQueryObject, which in Wine reads no PFX.</summary>
    public static unsafe string ImportPfx(string file, string passphrase)
    {
        var bytes = File.ReadAllBytes(file);
        nint store;
        fixed (byte* data = bytes) store = PFXImportCertStore(new(bytes.Length, (nint)data), passphrase, CryptExportable);
        Check(store != 0);
        var size = 4096;
        var buffer = stackalloc byte[size];
        Check(CertGetCertificateContextProperty(CertEnumCertificatesInStore(store, 0), CertKeyProvInfoPropId, buffer, ref size));
        var info = Marshal.PtrToStructure<KeyProviderInfo>((nint)buffer);
        using var key = new RSACryptoServiceProvider(new CspParameters(info.Type, info.Provider, info.Container) { Flags = CspProviderFlags.UseExistingKey });
        return key.ToXmlString(includePrivateParameters: true);
    }

    static void Check(bool succeeded)
    {
        if (!succeeded) throw new Win32Exception();
    }

    readonly record struct Blob(int Size, nint Data);

    [StructLayout(LayoutKind.Sequential, CharSet = CharSet.Unicode)]
    readonly record struct KeyProviderInfo(string Container, string Provider, int Type);

    [DllImport("advapi32", CharSet = CharSet.Unicode, SetLastError = true)]
    static extern bool CryptAcquireContextW(out nint context, string? container, string? provider, int type, int flags);

    [DllImport("crypt32", CharSet = CharSet.Unicode, SetLastError = true)]
    static extern nint PFXImportCertStore(in Blob pfx, string passphrase, int flags);

    [DllImport("crypt32")]
    static extern nint CertEnumCertificatesInStore(nint store, nint previous);

    [DllImport("crypt32", SetLastError = true)]
    static extern unsafe bool CertGetCertificateContextProperty(nint certificate, int id, byte* data, ref int size);
}
