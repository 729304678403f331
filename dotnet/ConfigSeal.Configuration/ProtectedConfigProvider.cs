using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.FileProviders;
using Microsoft.Extensions.Primitives;

namespace ConfigSeal;

sealed class ProtectedConfigSource : FileConfigurationSource
{
    public override IConfigurationProvider Build(IConfigurationBuilder builder)
    {
        EnsureDefaults(builder);
        return new ProtectedConfigProvider(this);
    }
}

/// <summary>
/// The base class would watch only one file, drop the values when a reload fails, and change the type of each
/// exception. So it gets a source without ReloadOnChange, and this class loads and watches.
/// </summary>
sealed class ProtectedConfigProvider(ProtectedConfigSource source)
    : FileConfigurationProvider(new ProtectedConfigSource { FileProvider = source.FileProvider, Path = source.Path!, Optional = source.Optional })
{
    readonly string folder = (source.FileProvider as PhysicalFileProvider)?.Root ?? AppContext.BaseDirectory;
    readonly Dictionary<string, PhysicalFileProvider> polledDrives = [];
    readonly object gate = new();
    IDisposable? watching;
    bool isDisposed;

    public override void Load()
    {
        lock (gate)
        {
            if (isDisposed) return;
            var changes = new List<IChangeToken>();
            try
            {
                // Each file is watched before it is read, so that no change is missed.
                Data = Read(beforeReading: path => changes.Add(Watch(path)));
            }
            catch (Exception error)
            {
                var context = new FileLoadExceptionContext { Provider = this, Exception = error };
                source.OnLoadException?.Invoke(context);
                if (context.Ignore) return;
                throw;
            }
            finally
            {
                watching?.Dispose();
                // The delay lets the writer finish.
                watching = new CompositeChangeToken(changes).RegisterChangeCallback(_ => Task.Delay(source.ReloadDelay).ContinueWith(_ => Load()), null);
            }
        }
        OnReload();
    }

    public override void Load(Stream stream) => throw new NotSupportedException("A configuration file can name other files, so it is read by its path.");

    protected override void Dispose(bool disposing)
    {
        lock (gate)
        {
            isDisposed = true;
            watching?.Dispose();
            foreach (var drive in polledDrives.Values) drive.Dispose();
        }
        base.Dispose(disposing);
    }

    Dictionary<string, string?> Read(Action<string> beforeReading)
    {
        // After a rotation, the new key may arrive later than the file that needs it.
        if (KeyContainer.KeyFile is { } keyFile) beforeReading(keyFile);
        try
        {
            return new ConfigFile(new XmlFiles(beforeReading), Path.GetFullPath(source.Path!, folder)).ReadValues();
        }
        catch (IOException error) when (source.Optional && error is (FileNotFoundException or DirectoryNotFoundException))
        {
            return new(StringComparer.OrdinalIgnoreCase);
        }
    }

    IChangeToken Watch(string path)
    {
        if (!source.ReloadOnChange) return NullChangeToken.Singleton;
        if (source.FileProvider is PhysicalFileProvider own && path.StartsWith(folder, StringComparison.Ordinal))
        {
            // On Linux, a watcher misses a file that is created together with its folder.
            while (Path.GetDirectoryName(path) is { } parent && parent.Length > folder.Length && !Directory.Exists(parent)) path = parent;
            return own.Watch(path[folder.Length..]);
        }
        // A watcher covers all the folders below its own, which here could be the whole drive.
        var root = Path.GetPathRoot(path)!;
        if (!Directory.Exists(root)) return NullChangeToken.Singleton;
        if (!polledDrives.TryGetValue(root, out var drive)) polledDrives[root] = drive = new(root) { UsePollingFileWatcher = true, UseActivePolling = true };
        return drive.Watch(Path.GetRelativePath(root, path));
    }
}
