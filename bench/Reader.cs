// Mono's side of the start-up comparison. With an argument it installs that key; without, it reads one protected value.
using System;
using System.Configuration;
using System.IO;
using System.Security.Cryptography;

class Reader
{
    static void Main(string[] args)
    {
        if (args.Length == 0) Console.WriteLine(ConfigurationManager.ConnectionStrings["Db0"].ConnectionString);
        else Install(args[0]);
    }

    static void Install(string keyFile)
    {
        var rsa = new RSACryptoServiceProvider(new CspParameters { KeyContainerName = "Old" });
        rsa.FromXmlString(File.ReadAllText(keyFile));
        rsa.PersistKeyInCsp = true;
    }
}
