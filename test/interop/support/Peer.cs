// Mono's side of the interop tests. Usage: peer.exe KEY.xml COMMAND ARGUMENT...
using System;
using System.Collections;
using System.Collections.Specialized;
using System.Configuration;
using System.IO;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.Xml;
using System.Text;
using System.Web;
using System.Web.Hosting;
using System.Xml;

// Stands in for the handlers of custom sections, whose assemblies are not here.
public class AnySection : ConfigurationSection
{
    public readonly StringBuilder Values = new StringBuilder();

    // Mono's ASP.NET caches sections by equality, which by default looks only at declared properties.
    public override bool Equals(object other) { return ReferenceEquals(this, other); }
    public override int GetHashCode() { return 0; }

    protected override void DeserializeElement(XmlReader reader, bool serializeCollectionKey)
    {
        reader.MoveToContent();
        XmlNodeList nodes = new XmlDocument().ReadNode(reader).SelectNodes(".//@* | .//text()[normalize-space()]");
        Values.Clear();
        foreach (XmlNode node in nodes) Values.AppendFormat("{0}={1};", node.Name, node.Value.Replace("\r\n", "\n"));
    }
}

public class StatusRequest : SimpleWorkerRequest
{
    public int Status = 200;

    public StatusRequest(string page) : base(page, "", TextWriter.Null) { }
    public override void SendStatus(int code, string description) { Status = code; }
}

public class Peer : MarshalByRefObject
{
    static int Main(string[] args)
    {
        string keyXml = File.ReadAllText(args[0]);
        foreach (string container in new[] { "MonoFrameworkConfigurationKey", "Farm", "New", "Next" }) Import(container, keyXml);

        if (args[1] == "encrypt") Console.Write(Encrypt(keyXml, args[2], args[3], args[4] == "oaep"));
        if (args[1] == "page") Console.Write(((Peer)ApplicationHost.CreateApplicationHost(typeof(Peer), "/", args[2])).Request("page.aspx"));
        if (args[1] == "serve") Serve(args[2]);
        if (args[1] != "read") return 0;
        for (int i = 2; i < args.Length; i++)
        {
            try { Dump(args[i], ConfigurationManager.GetSection(args[i])); }
            catch (Exception error) { Print(args[i], "ERROR " + error.GetBaseException().Message); }
        }
        return 0;
    }

    static void Import(string container, string keyXml)
    {
        var where = new CspParameters { KeyContainerName = container, Flags = CspProviderFlags.UseMachineKeyStore };
        // Mono keeps a container's first key unless the container is deleted.
        new RSACryptoServiceProvider(where) { PersistKeyInCsp = false }.Clear();
        var rsa = new RSACryptoServiceProvider(where);
        rsa.FromXmlString(keyXml);
        rsa.PersistKeyInCsp = true;
    }

    static string Encrypt(string keyXml, string plaintext, string cipher, bool oaep)
    {
        var rsa = new RSACryptoServiceProvider();
        rsa.FromXmlString(keyXml);
        SymmetricAlgorithm session = cipher == "tripledes-cbc"
            ? (SymmetricAlgorithm)new TripleDESCryptoServiceProvider()
            : new AesManaged { KeySize = int.Parse(cipher.Substring(3, 3)) };
        var key = new EncryptedKey
        {
            EncryptionMethod = new EncryptionMethod(oaep ? EncryptedXml.XmlEncRSAOAEPUrl : EncryptedXml.XmlEncRSA15Url),
            CipherData = new CipherData(EncryptedXml.EncryptKey(session.Key, rsa, oaep)),
        };
        key.KeyInfo.AddClause(new KeyInfoName("Rsa Key"));
        var data = new EncryptedData
        {
            Type = EncryptedXml.XmlEncElementUrl,
            EncryptionMethod = new EncryptionMethod(EncryptedXml.XmlEncNamespaceUrl + cipher),
            CipherData = new CipherData(new EncryptedXml().EncryptData(Encoding.UTF8.GetBytes(plaintext), session)),
        };
        data.KeyInfo.AddClause(new KeyInfoEncryptedKey(key));
        return data.GetXml().OuterXml;
    }

    public string Request(string page)
    {
        var output = new StringWriter();
        HttpRuntime.ProcessRequest(new SimpleWorkerRequest(page, "", output));
        return output.ToString();
    }

    public int StatusOf(string page)
    {
        var request = new StatusRequest(page);
        HttpRuntime.ProcessRequest(request);
        return request.Status;
    }

    public override object InitializeLifetimeService() { return null; }

    // A web server on the loopback address, which prints its port. ASP.NET itself ends the application when web.config changes.
    static void Serve(string folder)
    {
        var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        Console.WriteLine(((IPEndPoint)listener.LocalEndpoint).Port);
        Peer application = null;
        while (true)
        {
            using (TcpClient client = listener.AcceptTcpClient())
            {
                var reader = new StreamReader(client.GetStream());
                while (!string.IsNullOrEmpty(reader.ReadLine())) { }
                int status;
                try
                {
                    application = application ?? (Peer)ApplicationHost.CreateApplicationHost(typeof(Peer), "/", folder);
                    status = application.StatusOf("page.aspx");
                }
                catch (Exception)
                {
                    // It has ended, or it cannot start.
                    status = application == null ? 500 : 503;
                    application = null;
                }
                client.Client.Send(Encoding.ASCII.GetBytes("HTTP/1.0 " + status + " Done\r\n\r\n"));
            }
        }
    }

    static void Print(string name, string value)
    {
        Console.WriteLine("{0} {1}", Uri.EscapeDataString(name), Convert.ToBase64String(Encoding.UTF8.GetBytes(value)));
    }

    static void Dump(string name, object value)
    {
        if (value is AnySection any) Print(name, any.Values.ToString());
        else if (value is NameValueCollection pairs) foreach (string key in pairs) Print(name + "/" + key, pairs[key]);
        else if (value is ConnectionStringsSection strings) foreach (ConnectionStringSettings one in strings.ConnectionStrings) Print(name + "/" + one.Name, one.ConnectionString);
        else if (value is ClientSettingsSection settings) foreach (SettingElement one in settings.Settings) Print(name + "/" + one.Name, one.Value.ValueXml.InnerText);
        else if (value is ConfigurationElement element)
        {
            foreach (PropertyInformation property in element.ElementInformation.Properties) Dump(name + "/" + property.Name, property.Value);
            int index = 0;
            if (element is IEnumerable items) foreach (object item in items) Dump(name + "/" + index++, item);
        }
        else Print(name, Convert.ToString(value));
    }
}
