// Says what ours.pfx holds, and writes it again in each way that .NET or Mono can.
using System;
using System.IO;
using System.Security.Cryptography.X509Certificates;

static class PfxPeer
{
    static void Main(string[] args)
    {
        var ours = new X509Certificate2("ours.pfx", args[0], X509KeyStorageFlags.Exportable);
        Console.WriteLine(ours.Thumbprint + " " + ours.HasPrivateKey);
        File.WriteAllBytes("peer-set.pfx", ours.Export(X509ContentType.Pfx, args[1]));
        File.WriteAllBytes("peer-empty.pfx", ours.Export(X509ContentType.Pfx, ""));
        File.WriteAllBytes("peer-null.pfx", ours.Export(X509ContentType.Pfx));
#if NET
        File.WriteAllBytes("peer-aes.pfx", ours.ExportPkcs12(Pkcs12ExportPbeParameters.Pbes2Aes256Sha256, args[1]));
        var chain = new X509Certificate2Collection { ours, new X509Certificate2("ca.pem") };
        File.WriteAllBytes("peer-chain.pfx", chain.Export(X509ContentType.Pfx, args[1]));
        File.WriteAllBytes("peer-chain.p7b", chain.Export(X509ContentType.Pkcs7));
#endif
    }
}
