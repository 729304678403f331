// Does some of the work of aspnet_regiis, under its flags, with the CryptoAPI and DPAPI classes of Microsoft's Windows
// runtime. It reads one file, with no parents. `read FILE SECTION` prints the decrypted XML, and changes nothing.
// `pfx FILE PASSPHRASE` imports a PFX, and prints the private key of its certificate.
using System.Security.Cryptography;
using System.Text;
using System.Xml;

Console.OutputEncoding = new UTF8Encoding(false);
try
{
    switch (args)
    {
        case ["-pc", var name, ..]:
            using (var key = new RSACryptoServiceProvider(2048, NewContainer(name))) key.ExportParameters(false);
            break;
        case ["-pi", var name, var file, ..]:
            using (var key = new RSACryptoServiceProvider(NewContainer(name))) key.FromXmlString(File.ReadAllText(file));
            break;
        case ["-px", var name, var file, ..]:
            using (var key = new RSACryptoServiceProvider(Container(name))) File.WriteAllText(file, key.ToXmlString(args.Contains("-pri")));
            break;
        case ["-pz", var name, ..]:
            CryptoApi.Delete(Container(name));
            break;
        case ["-pef", var path, var folder, "-prov", var name]:
            Change(folder, path, section =>
            {
                var data = new Provider(section.OwnerDocument, name).Encrypt(section.OuterXml);
                section.RemoveAll();
                section.SetAttribute("configProtectionProvider", name);
                section.InnerXml = data;
            });
            break;
        case ["-pdf", var path, var folder]:
            Change(folder, path, section =>
            {
                var plain = section.OwnerDocument.CreateDocumentFragment();
                plain.InnerXml = Decrypt(section);
                section.ParentNode!.ReplaceChild(plain, section);
            });
            break;
        case ["read", var file, var path]:
            Console.Write(Decrypt(Find(file, path)));
            break;
        case ["pfx", var file, var passphrase]:
            Console.Write(CryptoApi.ImportPfx(file, passphrase));
            break;
        default:
            throw new ArgumentException("These arguments are not supported.");
    }
    return 0;
}
catch (Exception error)
{
    Console.WriteLine($"{error.GetType().Name} 0x{error.HResult:X8}: {error.Message}");
    return 1;
}

CspParameters Container(string name) =>
    Provider.Container(name, !args.Contains("-pku"), args.SkipWhile(word => word != "-csp").ElementAtOrDefault(1));

CspParameters NewContainer(string name)
{
    var container = Container(name);
    container.Flags &= ~CspProviderFlags.UseExistingKey;
    if (!args.Contains("-exp")) container.Flags |= CspProviderFlags.UseNonExportableKey;
    return container;
}

static XmlElement Find(string file, string path)
{
    var document = new XmlDocument { PreserveWhitespace = true };
    document.Load(file);
    return document.SelectSingleNode($"/configuration/{path}") as XmlElement ?? throw new ArgumentException($"There is no {path}.");
}

static void Change(string folder, string path, Action<XmlElement> change)
{
    var file = Path.Combine(folder, "web.config");
    var section = Find(file, path);
    change(section);
    section.OwnerDocument.Save(file);
}

static string Decrypt(XmlElement section) =>
    new Provider(section.OwnerDocument, section.GetAttribute("configProtectionProvider")).Decrypt(section["EncryptedData"]!);
