using ConfigSeal;
using Microsoft.Extensions.FileProviders;

namespace Microsoft.Extensions.Configuration;

/// <summary>Adds a web.config or app.config file to an <see cref="IConfigurationBuilder"/>.</summary>
public static class ProtectedConfigExtensions
{
    /// <summary>
    /// Adds the file's app settings under their own names, and its connection strings under ConnectionStrings:NAME.
    /// Encrypted sections are decrypted.
    /// </summary>
    /// <param name="builder">The builder to add the file to.</param>
    /// <param name="path">The file. A relative path starts at the builder's base path, as it does for AddJsonFile.</param>
    public static IConfigurationBuilder AddProtectedConfig(this IConfigurationBuilder builder, string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var basePath = (builder.GetFileProvider() as PhysicalFileProvider)?.Root ?? AppContext.BaseDirectory;
        return builder.Add(new ProtectedConfigSource(Path.GetFullPath(path, basePath)));
    }

    sealed class ProtectedConfigSource(string path) : ConfigurationProvider, IConfigurationSource
    {
        public IConfigurationProvider Build(IConfigurationBuilder builder) => new ProtectedConfigSource(path);

        public override void Load() => Data = new ConfigFile(path).ReadValues();
    }
}
