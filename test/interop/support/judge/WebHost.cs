// What ASP.NET, or a program's host, tells the configuration engine: where the files are, and what may be defined where.
// The engine runs as it does in a live site, where a fault of one section's placement stops the whole file.
using System.Configuration;
using System.Configuration.Internal;

class WebHost : DelegatingConfigHost
{
    const string Machine = "machine", WebRoot = "machine/webroot", Site = "machine/webroot/site", User = Site + "/user";
    readonly Request request;
    readonly string path, application;
    readonly bool isProgram;

    public WebHost(Request request, string virtualPath)
    {
        this.request = request;
        isProgram = File.Exists(request.Root);
        path = request.User is null ? ConfigPathOf(virtualPath) : User;
        application = request.Applications.Select(ConfigPathOf).Append(Site).Where(one => Contains(one, path)).MaxBy(one => one.Length);
        Host = Internal<IInternalConfigHost>("InternalConfigHost");
    }

    public IInternalConfigRecord Open()
    {
        var root = Internal<IInternalConfigRoot>("InternalConfigRoot");
        root.Init(this, isDesignTime: false);
        Host.Init(root);
        return root.GetConfigRecord(path);
    }

    static T Internal<T>(string name) =>
        (T)Activator.CreateInstance(typeof(DelegatingConfigHost).Assembly.GetType($"System.Configuration.Internal.{name}", true), nonPublic: true);

    static string ConfigPathOf(string virtualPath) => $"{Site}/{virtualPath}".TrimEnd('/');

    static bool Contains(string outer, string inner) => $"{inner}/".StartsWith($"{outer}/", StringComparison.OrdinalIgnoreCase);

    /// Finds a file as Windows would, in any letter case.
    static string Find(string folder, string relative) => relative.Split('/', '\\').Where(part => part != "").Aggregate(folder, (parent, part) =>
        (Directory.Exists(parent) ? Directory.GetFileSystemEntries(parent) : [])
            .FirstOrDefault(entry => Path.GetFileName(entry).Equals(part, StringComparison.OrdinalIgnoreCase)) ?? Path.Join(parent, part));

    public override string GetStreamName(string configPath) => configPath switch
    {
        Machine => request.Machine,
        WebRoot => isProgram ? null : Find(Path.GetDirectoryName(request.Machine), "web.config"),
        _ when isProgram => configPath == Site ? request.Root : request.User,
        _ => WebConfigAt(configPath),
    };

    /// IIS maps a path through the deepest virtual directory that contains it.
    string WebConfigAt(string configPath)
    {
        var (directory, folder) = (request.Directories ?? new() { [""] = request.Root })
            .Select(entry => (Path: ConfigPathOf(entry.Key), Folder: entry.Value))
            .Where(one => Contains(one.Path, configPath))
            .MaxBy(one => one.Path.Length);
        return Find(folder, $"{configPath[directory.Length..]}/web.config");
    }

    public override string GetStreamNameForConfigSource(string streamName, string configSource)
    {
        // The port has dropped this rule of .NET Framework's, for the sake of Unix.
        if (configSource.Contains('/')) throw new ArgumentException("configSource must not contain /");
        var folder = Path.GetDirectoryName(streamName);
        return Host.GetStreamNameForConfigSource(streamName, Path.GetRelativePath(folder, Find(folder, configSource)));
    }

    public override bool IsDefinitionAllowed(string configPath, ConfigurationAllowDefinition web, ConfigurationAllowExeDefinition exe) =>
        configPath == Machine || (isProgram
            ? exe != ConfigurationAllowExeDefinition.MachineOnly && (configPath == Site || exe != ConfigurationAllowExeDefinition.MachineToApplication)
            : web switch
            {
                ConfigurationAllowDefinition.MachineOnly => false,
                ConfigurationAllowDefinition.MachineToWebRoot => configPath == WebRoot,
                ConfigurationAllowDefinition.MachineToApplication => Contains(configPath, application),
                _ => true,
            });

    public override void VerifyDefinitionAllowed(string configPath, ConfigurationAllowDefinition web, ConfigurationAllowExeDefinition exe, IConfigErrorInfo place)
    {
        if (!IsDefinitionAllowed(configPath, web, exe)) throw new ConfigurationErrorsException("The section is not allowed at this level.", place.Filename, place.LineNumber);
    }

    public override bool IsAboveApplication(string configPath) => configPath.Length < application.Length;
    public override bool IsLocationApplicable(string configPath) => configPath.Length > WebRoot.Length;
    public override string GetConfigPathFromLocationSubPath(string configPath, string subPath) => $"{(configPath == Machine ? WebRoot : configPath)}/{subPath}";
    public override bool SupportsLocation => !isProgram;
    public override bool PrefetchAll(string configPath, string streamName) => configPath != Machine;
    public override bool SupportsPath => true;
    public override bool IsConfigRecordRequired(string configPath) => true;
    public override bool IsTrustedConfigPath(string configPath) => true;
    public override object CreateConfigurationContext(string configPath, string subPath) => "";
    public override object CreateDeprecatedConfigContext(string configPath) => null;

    /// A handler that is not here, such as one of System.Web, gives way to one that takes anything.
    public override Type GetConfigType(string typeName, bool throwOnError) =>
        typeof(ConfigurationSection).Assembly.GetType(typeName.Split(',')[0].Trim()) ?? Type.GetType(typeName.Split(',')[0].Trim()) ?? typeof(AnySection);

    public override string DecryptSection(string encryptedXml, ProtectedConfigurationProvider provider, ProtectedConfigurationSection list) =>
        request.RejectsAes && encryptedXml.Contains("xmlenc#aes")
            ? throw new InvalidOperationException("This implementation of AES is not FIPS validated.")
            : RsaProvider.Decrypt(encryptedXml, list.Providers[provider.Name].Parameters, request.Keys);
}
